/* Dijkstra's ring with N = K = 7 under the central daemon, from every state. SPIN stores the
 * system's states and one more: the state before the values are chosen.
 *
 *   spin -a dijkstra.pml && cc -O2 -DSAFETY -DNOREDUCE -o pan pan.c && ./pan
 */

#define K 7
#define CHOOSE(p) do :: x[p] < K - 1 -> x[p]++ :: break od
#define COPY(p) d_step { x[p] != x[p - 1] -> x[p] = x[p - 1] }

byte x[7];

active proctype ring() {
  atomic { CHOOSE(0); CHOOSE(1); CHOOSE(2); CHOOSE(3); CHOOSE(4); CHOOSE(5); CHOOSE(6); skip }
  do
  :: d_step { x[0] == x[6] -> x[0] = (x[0] + 1) % K }
  :: COPY(1)
  :: COPY(2)
  :: COPY(3)
  :: COPY(4)
  :: COPY(5)
  :: COPY(6)
  od
}
