/* Circular doubly linked lists with a head node, as kernels keep their queues. */
#ifndef LOS_LIST_H
#define LOS_LIST_H

#include <stddef.h>

typedef struct LOS_DL_LIST {
    struct LOS_DL_LIST *pstPrev;
    struct LOS_DL_LIST *pstNext;
} LOS_DL_LIST;

/* The struct whose member `member` is the list node `item`. */
#define LOS_DL_LIST_ENTRY(item, type, member) ((type *)((char *)(item) - offsetof(type, member)))

/* The links from `from` to `to`, by way of the nodes `via`. A link is two cells, one in each of its nodes. */
/*@ Predicate links(LOS_DL_LIST *from, LOS_DL_LIST *to, via: list Z) =
      via == nil && from->pstNext == to && to->pstPrev == from ||
      exists next rest,
        via == cons(next, rest) && from->pstNext == next && next->pstPrev == from && links(next, to, rest) */

/* A whole list: the links from its head round to its head. */
/*@ Predicate store_dll(LOS_DL_LIST *list, nodes: list Z) = links(list, list, nodes) */

/* A node that is in no list. */
/*@ Predicate unlinked(LOS_DL_LIST *node) = has_permission(&node->pstPrev) * has_permission(&node->pstNext) */

void LOS_ListInit(LOS_DL_LIST *list)
/*@ Require unlinked(list)
    Ensure store_dll(list, nil) */;

/* Puts `node` after `list`, which may be any node of a list. This spec names just the cells that change. */
void LOS_ListAdd(LOS_DL_LIST *list, LOS_DL_LIST *node)
/*@ primitive_spec
    With next
    Require list->pstNext == next && next->pstPrev == list && unlinked(node)
    Ensure list->pstNext == node && node->pstPrev == list &&
           node->pstNext == next && next->pstPrev == node */;

/* The same function seen from the head of a list. It is derived, so the body is verified only once. */
void LOS_ListAdd(LOS_DL_LIST *list, LOS_DL_LIST *node)
/*@ head_insert_spec <= primitive_spec
    With nodes
    Require store_dll(list, nodes) * unlinked(node)
    Ensure store_dll(list, cons(node, nodes)) */;

void LOS_ListHeadInsert(LOS_DL_LIST *list, LOS_DL_LIST *node)
/*@ With nodes
    Require store_dll(list, nodes) * unlinked(node)
    Ensure store_dll(list, cons(node, nodes)) */;

void LOS_ListTailInsert(LOS_DL_LIST *list, LOS_DL_LIST *node)
/*@ With nodes
    Require store_dll(list, nodes) * unlinked(node)
    Ensure store_dll(list, app(nodes, cons(node, nil))) */;

/* Takes `node` out of its list. */
void LOS_ListDelete(LOS_DL_LIST *node)
/*@ With prev next
    Require prev->pstNext == node && node->pstPrev == prev &&
            node->pstNext == next && next->pstPrev == node
    Ensure prev->pstNext == next && next->pstPrev == prev &&
           node->pstPrev == NULL && node->pstNext == NULL */;

/* Takes `node` out of its list, and makes it the head of an empty one. */
void LOS_ListDelInit(LOS_DL_LIST *node)
/*@ With prev next
    Require prev->pstNext == node && node->pstPrev == prev &&
            node->pstNext == next && next->pstPrev == node
    Ensure prev->pstNext == next && next->pstPrev == prev && store_dll(node, nil) */;

static inline int LOS_ListEmpty(const LOS_DL_LIST *list)
/*@ With nodes
    Require store_dll(list, nodes)
    Ensure (nodes == nil <=> __return == 1) && (nodes != nil <=> __return == 0) && store_dll(list, nodes) */
{
    return list->pstNext == list;
}

#endif
