/* A first-in, first-out queue of list nodes that knows its length. */
#ifndef LOS_QUEUE_H
#define LOS_QUEUE_H

#include <limits.h>

#include "los_list.h"

typedef struct {
    LOS_DL_LIST waiting;
    unsigned length;
} LosQueue;

/*@ Predicate store_queue(LosQueue *queue, nodes: list Z) =
      queue->length == Zlength(nodes) && store_dll(&queue->waiting, nodes) */

void LOS_QueueInit(LosQueue *queue)
/*@ Require unlinked(&queue->waiting) * has_permission(&queue->length)
    Ensure store_queue(queue, nil) */;

void LOS_QueuePut(LosQueue *queue, LOS_DL_LIST *node)
/*@ With nodes
    Require Zlength(nodes) < UINT_MAX && store_queue(queue, nodes) * unlinked(node)
    Ensure store_queue(queue, app(nodes, cons(node, nil))) */;

/* The node that has waited longest, or NULL. */
LOS_DL_LIST *LOS_QueueTake(LosQueue *queue)
/*@ With nodes
    Require store_queue(queue, nodes)
    Ensure nodes == nil && __return == NULL && store_queue(queue, nil) ||
           exists rest, nodes == cons(__return, rest) && store_queue(queue, rest) * unlinked(__return) */;

#endif
