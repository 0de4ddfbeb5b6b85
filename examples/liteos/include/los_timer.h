/* Timers in a list that is sorted by the time at which they are due. */
#ifndef LOS_TIMER_H
#define LOS_TIMER_H

#include "los_list.h"

typedef struct {
    unsigned long long due;
    LOS_DL_LIST node;
} LosTimer;

/* A timer's address and its time. */
/*@ Inductive timer = Timer(Z, Z) */

/* Like `links`, with the time of each timer on the way. */
/*@ Predicate timers(LOS_DL_LIST *from, LOS_DL_LIST *to, via: list timer) =
      via == nil && from->pstNext == to && to->pstPrev == from ||
      exists t time rest,
        via == cons(Timer(t, time), rest) && t->due == time &&
        from->pstNext == &t->node && t->node.pstPrev == from && timers(&t->node, to, rest) */

/*@ Function sorted_from(earliest: Z, l: list timer): Prop =
      match l with
      | nil => True
      | cons(Timer(_, time), rest) => earliest <= time && sorted_from(time, rest)
      end */

/* A new timer goes after all that are due no later. */
/*@ Function inserted(t: Z, time: Z, l: list timer): list timer =
      match l with
      | nil => cons(Timer(t, time), nil)
      | cons(Timer(u, other), rest) =>
          other <= time ? cons(Timer(u, other), inserted(t, time, rest)) : cons(Timer(t, time), l)
      end */

/*@ Lemma insertion_keeps_order(l: list timer, earliest: Z, t: Z, time: Z):
      sorted_from(earliest, l) && earliest <= time => sorted_from(earliest, inserted(t, time, l)) */

void LOS_TimerListInit(LOS_DL_LIST *list)
/*@ Require unlinked(list)
    Ensure timers(list, list, nil) */;

void LOS_TimerStart(LOS_DL_LIST *list, LosTimer *timer, unsigned long long due)
/*@ With l
    Require sorted_from(0, l) && timers(list, list, l) * unlinked(&timer->node) * has_permission(&timer->due)
    Ensure sorted_from(0, inserted(timer, due, l)) && timers(list, list, inserted(timer, due, l)) */;

/* Takes out the first timer if it is due by `now`. */
LosTimer *LOS_TimerExpire(LOS_DL_LIST *list, unsigned long long now)
/*@ With l
    Require sorted_from(0, l) && timers(list, list, l)
    Ensure __return == NULL && sorted_from(now + 1, l) && timers(list, list, l) ||
           exists time rest,
             l == cons(Timer(__return, time), rest) && time <= now && __return->due == time &&
             timers(list, list, rest) * unlinked(&__return->node) */;

#endif
