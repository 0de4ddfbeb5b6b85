#include <stdio.h>

#include "los_queue.h"

typedef struct {
    int id;
    LOS_DL_LIST ready;
} Task;

/* Queues two tasks, and returns the id of the one that is to run first. */
static int FirstToRun(int earlier, int later)
/*@ Require emp
    Ensure __return == earlier */
{
    LosQueue queue;
    Task tasks[2] = {{.id = earlier}, {.id = later}};

    LOS_QueueInit(&queue);
    LOS_QueuePut(&queue, &tasks[0].ready);
    LOS_QueuePut(&queue, &tasks[1].ready);
    LOS_DL_LIST *first = LOS_QueueTake(&queue);
    /* A local must be whole again when its block ends, so the queue may not keep the other task. */
    LOS_QueueTake(&queue);
    return LOS_DL_LIST_ENTRY(first, Task, ready)->id;
}

int main(void)
{
    printf("task %d runs first\n", FirstToRun(7, 8));
    return 0;
}
