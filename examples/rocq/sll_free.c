/* Freeing a list whose predicate lives in Rocq. Strategies say how to use it, and Rocq checks the strategies. */

struct list {
    int data;
    struct list *next;
};

/*@ Import Coq Require Import list_shape */
/*@ Extern Coq (listrep : Z -> Assertion) */
/*@ include strategies "list_shape.strategies" */

void free_list_node(struct list *x)
/*@ With v n
    Require x->data == v && x->next == n
    Ensure emp */;

void sll_free(struct list *x)
/*@ Require listrep(x)
    Ensure emp */
{
    /*@ Inv listrep(x) */
    while (x) {
        /*@ exists v n, x->data == v && x->next == n && listrep(n) */
        struct list *y = x->next;
        free_list_node(x);
        x = y;
    }
}

/* No strategy folds a list, so the last step is proved by hand. */
struct list *sll_push(struct list *node, struct list *rest)
/*@ With v n
    Require node->data == v && node->next == n && listrep(rest)
    Ensure listrep(__return) */
{
    node->next = rest;
    return node;
}
