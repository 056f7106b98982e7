A[] a / b * b + a % b == a // proved
A[] a == -7 and b == 2 imply a / b == -3 and a % b == -1 // proved
A[] a == 7 and b == -2 imply a / b == -3 and a % b == 1 // proved
E<> a < 0 and a % b > 0 // refuted
A[] (a & b) + (a | b) == a + b and (a ^ b) == (a | b) - (a & b) // proved
A[] a == -6 and b == 3 imply (a & b) == 2 and (a >> 2) == -2 and (a << b) == -48 // proved
A[] (a <? b) + (a >? b) == a + b and (a <? b) <= a // proved
A[] a != 0 imply magnitude(a) == abs(a) // proved
A[] find(a) == (a == 0 ? 2 : a == 5 ? Only.Swapped : a == 7 ? not Only.Swapped : -1) // proved
A[] Only.Swapped imply copy == table[0] and copy.key == 7 and table[1].used // proved
A[] (sum (s : side_t) seen[s]) == Only.Swapped // proved
A[] (sum (i : int[0,1]) sizes[i][1]) == 5 // refuted
E<> exists (i : int[0,2]) table[i].used and i > 0 // proved
