// Move the cursor through a body to see the state after each statement.
#include <stddef.h>

struct node { int value; struct node *next; };

/*@ Predicate chain(struct node *p, l: list Z) =
      p == NULL && l == nil && emp ||
      exists v q t, p != NULL && l == cons(v, t) &&
        p->value == v && p->next == q && chain(q, t) */

struct node *reverse(struct node *rest)
/*@ With l
    Require chain(rest, l)
    Ensure chain(__return, rev(l)) */
{
  struct node *done = NULL;
  /*@ Inv exists a b, l == app(rev(a), b) && chain(done, a) * chain(rest, b) */
  while (rest != NULL) {
    struct node *next = rest->next;
    rest->next = done;
    done = rest;
    rest = next;
  }
  return done;
}
