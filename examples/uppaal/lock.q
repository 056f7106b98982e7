A[] forall (i : id_t) forall (j : id_t) P(i).inside && P(j).inside imply i == j
E<> P(2).inside
A[] not deadlock
P(1).asking --> P(1).waiting
