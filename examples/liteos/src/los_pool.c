#include "los_pool.h"

void LOS_PoolInit(LosPool *pool, void *memory, size_t bytes, size_t size)
{
    char *rest = memory;

    pool->firstFree = NULL;
    /*@ Inv exists count,
          bytes@pre == count * size@pre + bytes && rest == memory@pre + bytes@pre - bytes &&
          store_pool(pool@pre, size@pre, count) * raw_bytes(rest, bytes) */
    while (bytes >= size) {
        LOS_PoolFree(pool, rest);
        rest += size;
        bytes -= size;
    }
}

void *LOS_PoolAlloc(LosPool *pool)
{
    struct LosFreeBlock *block = pool->firstFree;

    if (block != NULL) {
        pool->firstFree = block->nextFree;
    }
    return block;
}

void LOS_PoolFree(LosPool *pool, void *block)
{
    struct LosFreeBlock *freed = block;

    freed->nextFree = pool->firstFree;
    pool->firstFree = freed;
}
