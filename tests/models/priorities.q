E<> A.Low and B.Idle // proved
E<> B.Done and C.Idle // refuted
E<> B.Done and A.Idle // proved
A[] B.Idle imply work == 0 // proved
E<> B.Done and work == 1 and t == 3 // proved
