// Singly linked lists on the heap. `list(p, l)` owns the nodes from `p` on, which hold the values `l`.
#include <stdlib.h>

struct node {
  int value;
  struct node *next;
};

/*@ Predicate list(struct node *p, l: list Z) =
      match l with
      | nil => p == NULL && emp
      | cons(v, rest) => p != NULL && p->value == v && malloced(p) * list(p->next, rest)
      end */

// The nodes from `p` up to `stop`, without it: what a walk has left behind.
/*@ Predicate segment(struct node *p, struct node *stop, l: list Z) =
      match l with
      | nil => p == stop && emp
      | cons(v, rest) =>
          p != NULL && p->value == v && malloced(p) * segment(p->next, stop, rest)
      end */

size_t list_length(struct node *head)
/*@ With l
    Require Zlength(l) <= SIZE_MAX && list(head, l)
    Ensure __return == Zlength(l) && list(head, l) */
{
  size_t count = 0;
  /*@ Inv exists seen ahead,
        l == app(seen, ahead) && count == Zlength(seen) && segment(head, p, seen) * list(p, ahead) */
  for (struct node *p = head; p != NULL; p = p->next)
    count++;
  return count;
}

struct node *list_reverse(struct node *head)
/*@ With l
    Require list(head, l)
    Ensure list(__return, rev(l)) */
{
  struct node *turned = NULL;
  //@ Inv exists behind ahead, l == app(rev(behind), ahead) && list(turned, behind) * list(head, ahead)
  while (head != NULL) {
    struct node *next = head->next;
    head->next = turned;
    turned = head;
    head = next;
  }
  return turned;
}

struct node *list_append(struct node *front, struct node *back)
/*@ With a b
    Require list(front, a) * list(back, b)
    Ensure list(__return, app(a, b)) */
{
  if (front == NULL)
    return back;
  struct node *last = front;
  /*@ Inv exists seen ahead,
        a == app(seen, ahead) && last != NULL && segment(front, last, seen) * list(last, ahead) */
  while (last->next != NULL)
    last = last->next;
  last->next = back;
  return front;
}

void list_free(struct node *head)
/*@ With l
    Require list(head, l)
    Ensure emp */
{
  //@ Inv exists ahead, list(head, ahead)
  while (head != NULL) {
    struct node *next = head->next;
    free(head);
    head = next;
  }
}

// Gives NULL if memory runs out, and then keeps none of it.
struct node *list_copy(struct node *head)
/*@ With l
    Require list(head, l)
    Ensure list(head, l) * (list(__return, l) || __return == NULL && emp) */
{
  struct node *copy = NULL;
  /*@ Inv exists seen ahead,
        l == app(seen, ahead) && segment(head, p, seen) * list(p, ahead) * list(copy, rev(seen)) */
  for (struct node *p = head; p != NULL; p = p->next) {
    struct node *fresh = malloc(sizeof *fresh);
    if (fresh == NULL) {
      list_free(copy);
      return NULL;
    }
    fresh->value = p->value;
    fresh->next = copy;
    copy = fresh;
  }
  return list_reverse(copy);
}
