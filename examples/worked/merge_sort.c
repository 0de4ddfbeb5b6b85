// Merge sort of a linked list, by relinking its nodes.
#include <stddef.h>

struct node {
  int value;
  struct node *next;
};

/*@ Predicate list(struct node *p, l: list Z) =
      match l with
      | nil => p == NULL && emp
      | cons(v, rest) => p != NULL && p->value == v && list(p->next, rest)
      end */

/*@ Function starts_from(low: Z, l: list Z): Prop =
      match l with
      | nil => True
      | cons(v, _) => low <= v
      end */

/*@ Function sorted(l: list Z): Prop =
      match l with
      | nil => True
      | cons(v, rest) => starts_from(v, rest) && sorted(rest)
      end */

struct node *merge(struct node *p, struct node *q)
/*@ With a b
    Require sorted(a) && sorted(b) && list(p, a) * list(q, b)
    Ensure exists s,
      sorted(s) && Permutation(app(a, b), s) && list(__return, s) &&
      (forall low, starts_from(low, a) && starts_from(low, b) => starts_from(low, s)) */
{
  if (p == NULL)
    return q;
  if (q == NULL)
    return p;
  if (p->value <= q->value) {
    p->next = merge(p->next, q);
    return p;
  }
  q->next = merge(p, q->next);
  return q;
}

struct node *merge_sort(struct node *p)
/*@ With l
    Require list(p, l)
    Ensure exists s, sorted(s) && Permutation(l, s) && list(__return, s) */
{
  if (p == NULL || p->next == NULL)
    return p;
  struct node *left = NULL, *right = NULL;
  /*@ Inv exists a b ahead,
        Permutation(l, app(a, app(b, ahead))) && list(left, a) * list(right, b) * list(p, ahead) */
  while (p != NULL) {
    struct node *dealt = p;
    p = p->next;
    dealt->next = right;
    right = left;
    left = dealt;
  }
  left = merge_sort(left);
  right = merge_sort(right);
  return merge(left, right);
}
