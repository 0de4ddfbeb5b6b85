/* Merge sort in two steps: the C code refines a monadic program, and Rocq shows that the program sorts. */

#include "../../shims/safe_exec.h"

struct list {
    int data;
    struct list *next;
};

/*@ Import Coq Require Import sorting */
/*@ Extern Coq (deal : list Z -> program unit (list Z * list Z))
               (dealt_rest : Z -> list Z * list Z -> program unit (list Z * list Z))
               (merging : list Z -> list Z -> list Z -> program unit (list Z))
               (mergesort : list Z -> program unit (list Z))
               (sort_halves : list Z * list Z -> program unit (list Z))
               (sort_second : list Z -> list Z -> program unit (list Z))
               (merge_with : list Z -> list Z -> program unit (list Z))
               (ascending : list Z -> Prop) */

/*@ Predicate sll(struct list *x, l: list Z) =
      x == NULL && l == nil && emp ||
      exists v y t, x != NULL && l == cons(v, t) && x->data == v && x->next == y && sll(y, t) */

/* The nodes from the pointer at `from` up to the pointer at `to`, which it does not own. */
/*@ Predicate chain(struct list **from, struct list **to, l: list Z) =
      from == to && l == nil && emp ||
      exists (x : Z) v t, x != NULL && l == cons(v, t) && *from == x && x->data == v && chain(&x->next, to, t) */

/* The steps that the abstract merge may take. Each has a one-line proof in Rocq. */
/*@ Lemma takes_left(x, xs, y, ys, done, X):
      x <= y && safeExec(ATrue, merging(cons(x, xs), cons(y, ys), done), X) =>
      safeExec(ATrue, merging(xs, cons(y, ys), app(done, cons(x, nil))), X) */
/*@ Lemma takes_right(x, xs, y, ys, done, X):
      y <= x && safeExec(ATrue, merging(cons(x, xs), cons(y, ys), done), X) =>
      safeExec(ATrue, merging(cons(x, xs), ys, app(done, cons(y, nil))), X) */

/* Keeps every other node, and returns the list of the rest. */
struct list *split(struct list *x)
/*@ With l X
    Require safeExec(ATrue, deal(l), X) && sll(x, l)
    Ensure exists kept rest, safeExec(ATrue, return(pair(kept, rest)), X) && sll(x, kept) * sll(__return, rest) */
{
    if (!x) {
        /*@ x == NULL && sll(x, l) && safeExec(ATrue, deal(l), X)
            which implies x == NULL && safeExec(ATrue, return(pair(nil, nil)), X) */
        return x;
    }
    struct list *rest = x->next;
    /*@ exists v t, l == cons(v, t) && safeExec(ATrue, deal(l), X)
        which implies safeExec(ATrue, bind(deal(t), dealt_rest(v)), X) */
    x->next = split(rest);
    return rest;
}

struct list *merge(struct list *x, struct list *y)
/*@ With a b X
    Require safeExec(ATrue, merging(a, b, nil), X) && sll(x, a) * sll(y, b)
    Ensure exists l, safeExec(ATrue, return(l), X) && sll(__return, l) */
{
    struct list *merged;
    struct list **end = &merged;
    /*@ Inv Assert exists xs ys done,
          safeExec(ATrue, merging(xs, ys, done), X) &&
          chain(&merged, end, done) * undef_data_at(end) * sll(x, xs) * sll(y, ys) */
    while (x && y) {
        if (x->data <= y->data) {
            *end = x;
            end = &x->next;
            x = *end;
        } else {
            *end = y;
            end = &y->next;
            y = *end;
        }
    }
    /*@ Given xs ys done */
    *end = x ? x : y;
    /*@ exists p, *end == p && chain(&merged, end, done) * sll(p, app(xs, ys))
        which implies end == end && sll(merged, app(done, app(xs, ys))) */
    /*@ (xs != nil => ys == nil) && safeExec(ATrue, merging(xs, ys, done), X)
        which implies safeExec(ATrue, return(app(done, app(xs, ys))), X) */
    return merged;
}

struct list *merge_sort(struct list *x)
/*@ sorts <= refines
    With l
    Require sll(x, l)
    Ensure exists sorted, ascending(sorted) && Permutation(l, sorted) && sll(__return, sorted) */;

struct list *merge_sort(struct list *x)
/*@ refines
    With l X
    Require safeExec(ATrue, mergesort(l), X) && sll(x, l)
    Ensure exists sorted, safeExec(ATrue, return(sorted), X) && sll(__return, sorted) */
{
    /*@ safeExec(ATrue, mergesort(l), X) which implies safeExec(ATrue, bind(deal(l), sort_halves), X) */
    struct list *y = split(x);
    /*@ Given kept rest */
    if (!y)
        return x;
    /*@ y != NULL && sll(y, rest) && safeExec(ATrue, applyf(sort_halves, pair(kept, rest)), X)
        which implies sll(y, rest) && safeExec(ATrue, bind(mergesort(kept), sort_second(rest)), X) */
    x = merge_sort(x) /*@ where (refines) */;
    /*@ exists first, safeExec(ATrue, applyf(sort_second(rest), first), X)
        which implies safeExec(ATrue, bind(mergesort(rest), merge_with(first)), X) */
    y = merge_sort(y) /*@ where (refines) */;
    /*@ exists first second, safeExec(ATrue, applyf(merge_with(first), second), X)
        which implies safeExec(ATrue, merging(first, second, nil), X) */
    return merge(x, y);
}
