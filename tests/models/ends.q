A[] P.Tight imply (deadlock == (x - y <= 1)) // proved
A[] P.Tight imply (deadlock == (x - y < 1)) // refuted
E<> deadlock and (P.Start or P.Wide) // refuted
A[] P.Rest imply (deadlock == (x > 9)) // proved
P.Wide --> P.Rest // proved
P.Tight --> P.Rest // refuted
A<> P.Tight or P.Wide // proved
A<> P.Rest // refuted
E[] P.Start // refuted
E[] not P.Tight // proved
