/* A pool of blocks of one size. A free block holds the pointer to the next in its own first bytes. */
#ifndef LOS_POOL_H
#define LOS_POOL_H

#include <stddef.h>

struct LosFreeBlock {
    struct LosFreeBlock *nextFree;
};

typedef struct {
    struct LosFreeBlock *firstFree;
} LosPool;

#define LOS_POOL_MIN_BLOCK sizeof(struct LosFreeBlock)

/*@ Predicate free_blocks(struct LosFreeBlock *block, size: Z, count: Z) =
      block == NULL && count == 0 && emp ||
      block != NULL && count > 0 &&
      raw_bytes(block + LOS_POOL_MIN_BLOCK, size - LOS_POOL_MIN_BLOCK) * free_blocks(block->nextFree, size, count - 1) */

/*@ Predicate store_pool(LosPool *pool, size: Z, count: Z) =
      size >= LOS_POOL_MIN_BLOCK && count >= 0 && free_blocks(pool->firstFree, size, count) */

/* Cuts as many blocks out of `memory` as fit. The caller keeps the bytes that are left over. */
void LOS_PoolInit(LosPool *pool, void *memory, size_t bytes, size_t size)
/*@ Require size >= LOS_POOL_MIN_BLOCK && has_permission(&pool->firstFree) * raw_bytes(memory, bytes)
    Ensure exists count spare,
      bytes == count * size + spare && spare < size &&
      store_pool(pool, size, count) * raw_bytes(memory + bytes - spare, spare) */;

void *LOS_PoolAlloc(LosPool *pool)
/*@ With size count
    Require store_pool(pool, size, count)
    Ensure count == 0 && __return == NULL && store_pool(pool, size, 0) ||
           count > 0 && __return != NULL && store_pool(pool, size, count - 1) * raw_bytes(__return, size) */;

void LOS_PoolFree(LosPool *pool, void *block)
/*@ With size count
    Require store_pool(pool, size, count) * raw_bytes(block, size)
    Ensure store_pool(pool, size, count + 1) */;

#endif
