// One function is proved, one leaves a goal for Rocq, and one is wrong.
#include <stdlib.h>

struct pair { int low; struct pair *other; };

/*@ Extern Coq (prime : Z -> Prop) */

int seven(void)
/*@ Require emp Ensure prime(__return) */
{
  return 7;
}

void link_up(struct pair *a, struct pair *b)
/*@ With n
    Require a->low == n && has_permission(&a->other) *
            has_permission(&b->low) * has_permission(&b->other)
    Ensure a->low == n && b->low == n && a->other == b && b->other == a */
{
  b->low = a->low;
  a->other = b;
  b->other = a;
}

void release(struct pair *p)
/*@ With n q Require p->low == n && p->other == q Ensure emp */;

int take(struct pair *p)
/*@ With n q Require p->low == n && p->other == q Ensure __return == n */
{
  release(p);
  return p->low;
}
