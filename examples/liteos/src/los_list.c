#include "los_list.h"

void LOS_ListInit(LOS_DL_LIST *list)
{
    list->pstPrev = list;
    list->pstNext = list;
}

void LOS_ListAdd(LOS_DL_LIST *list, LOS_DL_LIST *node)
/*@ primitive_spec */
{
    LOS_DL_LIST *after = list->pstNext;

    node->pstPrev = list;
    node->pstNext = after;
    list->pstNext = node;
    after->pstPrev = node;
}

void LOS_ListHeadInsert(LOS_DL_LIST *list, LOS_DL_LIST *node)
{
    LOS_ListAdd(list, node) /*@ where (head_insert_spec) */;
}

void LOS_ListTailInsert(LOS_DL_LIST *list, LOS_DL_LIST *node)
{
    LOS_ListAdd(list->pstPrev, node) /*@ where (primitive_spec) */;
}

void LOS_ListDelete(LOS_DL_LIST *node)
{
    LOS_DL_LIST *before = node->pstPrev;
    LOS_DL_LIST *after = node->pstNext;

    before->pstNext = after;
    after->pstPrev = before;
    node->pstPrev = NULL;
    node->pstNext = NULL;
}

void LOS_ListDelInit(LOS_DL_LIST *node)
{
    LOS_ListDelete(node);
    LOS_ListInit(node);
}
