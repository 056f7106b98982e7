A[] Hearer(2).Left imply log == 123 // proved
E<> Hearer(3).Right and Hearer(2).Left // proved
E<> Hearer(3).Left // proved
E<> Hearer(2).Right // refuted
E<> Hearer(2).Left and Hearer(3).Deaf // refuted
E<> Crier.Loud and Hearer(2).Deaf // proved
E<> Hearer(2).Late and not Hearer(3).Late // refuted
A[] Crier.Loud imply t == 0 // proved
A[] Crier.Gone imply t == 0 // refuted
A[] Crier.Paired imply which == 1 // proved
