#include "los_timer.h"

/* The timers that a search has passed: those after `from`, up to and with `last`. */
/*@ Predicate passed(LOS_DL_LIST *from, LOS_DL_LIST *last, l: list timer) =
      l == nil && from == last && emp ||
      exists t time rest,
        l == cons(Timer(t, time), rest) && t->due == time &&
        from->pstNext == &t->node && t->node.pstPrev == from && passed(&t->node, last, rest) */

static LosTimer *TimerOf(LOS_DL_LIST *node)
{
    return LOS_DL_LIST_ENTRY(node, LosTimer, node);
}

void LOS_TimerListInit(LOS_DL_LIST *list)
{
    LOS_ListInit(list);
}

void LOS_TimerStart(LOS_DL_LIST *list, LosTimer *timer, unsigned long long due)
{
    LOS_DL_LIST *last = list;

    timer->due = due;
    /*@ Inv exists front back,
          inserted(timer@pre, due@pre, l) == app(front, inserted(timer@pre, due@pre, back)) &&
          passed(list@pre, last, front) * timers(last, list@pre, back) */
    while (last->pstNext != list && TimerOf(last->pstNext)->due <= due) {
        last = last->pstNext;
    }
    LOS_ListAdd(last, &timer->node) /*@ where (primitive_spec) */;
}

LosTimer *LOS_TimerExpire(LOS_DL_LIST *list, unsigned long long now)
{
    LOS_DL_LIST *first = list->pstNext;

    if (first == list || TimerOf(first)->due > now) {
        return NULL;
    }
    LOS_ListDelete(first);
    return TimerOf(first);
}
