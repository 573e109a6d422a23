/* The repair timer on a line of N = 2 or 3, from every way of corrupting the clock and the w of
 * at most one process. Each step of the register model is one d_step of a single Promela process,
 * so SPIN stores the system's states and one more: the state before the fault.
 *
 *   spin -DN=3 -a timer.pml && cc -O2 -DSAFETY -DNOREDUCE -o pan pan.c && ./pan -m100000
 */

#ifndef N
#define N 3
#endif
#define D (N - 1)
#define T (11 * D)
#define W_TOP (3 * D + 1)
#define LINKS (2 * (N - 1))

#define MIN(a, b) ((a) < (b) -> (a) : (b))
#define FAR(a, b) ((a) > (b) + 1 || (b) > (a) + 1)

byte clock[N] = T;
byte w[N] = W_TOP;
byte at[N];

/* Link 2p leads from p to p + 1, and link 2p + 1 leads back. */
byte x[LINKS] = T;
byte y[LINKS] = W_TOP;
byte r[LINKS] = T;
byte s[LINKS] = W_TOP;
byte reg_clock[LINKS] = T;
byte reg_w[LINKS] = W_TOP;
byte reg_x[LINKS] = T;
byte reg_y[LINKS] = W_TOP;

hidden byte port, least, gap, may_tick;

/* Process p has the links from first to last, which are the same at an end of the line. */
inline step(p, degree, first, last) {
  if
  :: at[p] < degree -> /* S1 */
     port = first + at[p];
     x[port] = reg_clock[port ^ 1];
     y[port] = reg_w[port ^ 1];
     r[port] = reg_x[port ^ 1];
     s[port] = reg_y[port ^ 1]
  :: at[p] == degree -> /* S2 */
     least = MIN(y[first], y[last]);
     if
     :: (s[first] == w[p] && s[last] == w[p]) || least < w[p] ->
        least = MIN(least, w[p]);
        w[p] = 1 + MIN(least, 3 * D)
     :: else
     fi
  :: at[p] == degree + 1 ->
     gap = FAR(clock[p], x[first]) || FAR(clock[p], x[last]);
     may_tick = r[first] == clock[p] && r[last] == clock[p] &&
       (w[p] >= W_TOP || w[p] > clock[p]) &&
       clock[p] <= x[first] && clock[p] <= x[last];
     if
     :: !gap && clock[p] < T && may_tick -> clock[p]++ /* S3 */
     :: gap && clock[p] > T - D -> clock[p] = 0; w[p] = 0 /* S4 */
     :: gap && clock[p] <= T - D && w[p] < W_TOP && w[p] < clock[p] -> clock[p] = w[p] /* S5 */
     :: gap && clock[p] <= T - D && may_tick -> clock[p]++ /* S6 */
     :: else
     fi
  :: else -> /* S7 */
     port = first + at[p] - degree - 2;
     reg_clock[port] = clock[p];
     reg_w[port] = w[p];
     reg_x[port] = x[port];
     reg_y[port] = y[port]
  fi;
  at[p] = (at[p] + 1) % (2 * degree + 2)
}

active proctype timer() {
  byte victim;
  atomic {
    do :: victim < N - 1 -> victim++ :: break od;
    do :: clock[victim] > 0 -> clock[victim]-- :: break od;
    do :: w[victim] > 0 -> w[victim]-- :: break od;
    victim = 0
  }
  do
  :: d_step { step(0, 1, 0, 0) }
#if N == 3
  :: d_step { step(1, 2, 1, 2) }
#endif
  :: d_step { step(N - 1, 1, LINKS - 1, LINKS - 1) }
  od
}
