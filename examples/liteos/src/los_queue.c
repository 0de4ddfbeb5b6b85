#include "los_queue.h"

void LOS_QueueInit(LosQueue *queue)
{
    LOS_ListInit(&queue->waiting);
    queue->length = 0;
}

void LOS_QueuePut(LosQueue *queue, LOS_DL_LIST *node)
{
    LOS_ListTailInsert(&queue->waiting, node);
    queue->length++;
}

LOS_DL_LIST *LOS_QueueTake(LosQueue *queue)
{
    if (LOS_ListEmpty(&queue->waiting)) {
        return NULL;
    }
    LOS_DL_LIST *first = queue->waiting.pstNext;
    LOS_ListDelete(first);
    queue->length--;
    return first;
}
