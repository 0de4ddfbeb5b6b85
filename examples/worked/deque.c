// A doubly linked list with a pointer to each end. The caller provides the nodes.
#include <stddef.h>

struct node {
  int value;
  struct node *prev, *next;
};

struct deque {
  struct node *first, *last;
};

// The nodes from `first` to `last`, which lie between `before` and `after`.
/*@ Predicate chain(before: Z, struct node *first, last after: Z, l: list Z) =
      match l with
      | nil => first == after && last == before && emp
      | cons(v, rest) =>
          first != NULL && first->value == v && first->prev == before &&
          chain(first, first->next, last, after, rest)
      end */

//@ Predicate deque(struct deque *d, l: list Z) = chain(NULL, d->first, d->last, NULL, l)

//@ Predicate loose(struct node *n, v: Z) = n->value == v && undef_data_at(&n->prev) * undef_data_at(&n->next)

void deque_init(struct deque *d)
/*@ Require undef_data_at(d)
    Ensure deque(d, nil) */
{
  d->first = NULL;
  d->last = NULL;
}

void deque_push_front(struct deque *d, struct node *n)
/*@ With l v
    Require n != NULL && deque(d, l) * loose(n, v)
    Ensure deque(d, cons(v, l)) */
{
  n->prev = NULL;
  n->next = d->first;
  if (d->first == NULL)
    d->last = n;
  else
    d->first->prev = n;
  d->first = n;
}

void deque_push_back(struct deque *d, struct node *n)
/*@ With l v
    Require n != NULL && deque(d, l) * loose(n, v)
    Ensure deque(d, app(l, cons(v, nil))) */
{
  n->next = NULL;
  n->prev = d->last;
  if (d->last == NULL)
    d->first = n;
  else
    d->last->next = n;
  d->last = n;
}

struct node *deque_pop_front(struct deque *d)
/*@ With v l
    Require deque(d, cons(v, l))
    Ensure deque(d, l) * loose(__return, v) */
{
  struct node *n = d->first;
  d->first = n->next;
  if (n->next == NULL)
    d->last = NULL;
  else
    n->next->prev = NULL;
  return n;
}

struct node *deque_pop_back(struct deque *d)
/*@ With l v
    Require deque(d, app(l, cons(v, nil)))
    Ensure deque(d, l) * loose(__return, v) */
{
  struct node *n = d->last;
  d->last = n->prev;
  if (n->prev == NULL)
    d->first = NULL;
  else
    n->prev->next = NULL;
  return n;
}

void deque_reverse(struct deque *d)
/*@ With l
    Require deque(d, l)
    Ensure deque(d, rev(l)) */
{
  struct node *turned = NULL, *p = d->first;
  /*@ Inv exists behind ahead,
        l == app(rev(behind), ahead) &&
        chain(p, turned, d->first, NULL, behind) * chain(turned, p, d->last, NULL, ahead) */
  while (p != NULL) {
    struct node *next = p->next;
    p->next = turned;
    p->prev = next;
    turned = p;
    p = next;
  }
  d->last = d->first;
  d->first = turned;
}
