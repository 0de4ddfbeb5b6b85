// A circular doubly linked list, opened and closed at either end and in the middle.

struct ring {
  struct ring *back;
  struct ring *forth;
};

/*@ Predicate arc(struct ring *first, struct ring *before, struct ring *stop, struct ring *last, l: list Z) =
      first == stop && before == last && l == nil && emp ||
      exists after rest, l == cons(first, rest) && first->back == before && first->forth == after &&
        arc(after, first, stop, last, rest) */

/*@ Predicate circle(struct ring *head, l: list Z) =
      exists first last, head->forth == first && head->back == last && arc(first, head, head, last, l) */

/*@ Predicate loose(struct ring *n) = has_permission(&n->back) * has_permission(&n->forth) */

void ok_add_first(struct ring *head, struct ring *n)
/*@ With l Require circle(head, l) * loose(n) Ensure circle(head, cons(n, l)) */
{
  n->forth = head->forth;
  n->back = head;
  head->forth->back = n;
  head->forth = n;
}

void ok_add_last(struct ring *head, struct ring *n)
/*@ With l Require circle(head, l) * loose(n) Ensure circle(head, app(l, cons(n, nil))) */
{
  n->forth = head;
  n->back = head->back;
  head->back->forth = n;
  head->back = n;
}

// Wrong: the node goes last, not first.
void bad_add_last(struct ring *head, struct ring *n)
/*@ With l Require circle(head, l) * loose(n) Ensure circle(head, cons(n, l)) */
{
  n->forth = head;
  n->back = head->back;
  head->back->forth = n;
  head->back = n;
}

void ok_unlink(struct ring *n)
/*@ With head l1 l2 Require circle(head, app(l1, cons(n, l2))) Ensure circle(head, app(l1, l2)) * loose(n) */
{
  n->back->forth = n->forth;
  n->forth->back = n->back;
}

// Wrong: the next node still points back at this one.
void bad_unlink(struct ring *n)
/*@ With head l1 l2 Require circle(head, app(l1, cons(n, l2))) Ensure circle(head, app(l1, l2)) * loose(n) */
{
  n->back->forth = n->forth;
}

struct ring *ok_take_last(struct ring *head)
/*@ With l Require l != nil && circle(head, l)
    Ensure exists front, l == app(front, cons(__return, nil)) && circle(head, front) * loose(__return) */
{
  struct ring *n = head->back;
  n->back->forth = head;
  head->back = n->back;
  return n;
}

// Wrong: the ring can be empty.
struct ring *bad_take_last(struct ring *head)
/*@ With l Require circle(head, l)
    Ensure exists front, l == app(front, cons(__return, nil)) && circle(head, front) * loose(__return) */
{
  struct ring *n = head->back;
  n->back->forth = head;
  head->back = n->back;
  return n;
}

int ok_is_empty(struct ring *head)
/*@ With l Require circle(head, l) Ensure (__return == 1 <=> l == nil) && circle(head, l) */
{
  return head->forth == head;
}

// Wrong: a ring of one node also has the same node on both sides.
int bad_is_empty(struct ring *head)
/*@ With l Require circle(head, l) Ensure (__return == 1 <=> l == nil) && circle(head, l) */
{
  return head->forth == head->back;
}

int ok_count(struct ring *head)
/*@ With l Require Zlength(l) < 1000 && circle(head, l) Ensure __return == Zlength(l) && circle(head, l) */
{
  int n = 0;
  struct ring *at = head->forth;
  /*@ Inv Assert exists first before last l1 l2,
        head == head@pre && l == app(l1, l2) && n == Zlength(l1) && Zlength(l) < 1000 &&
        head->forth == first && head->back == last &&
        arc(first, head, at, before, l1) * arc(at, before, head, last, l2) */
  while (at != head) {
    n++;
    at = at->forth;
  }
  return n;
}

// The same ring as its links, where a node is a member of a larger record.
struct timer {
  int due;
  struct ring place;
};

/*@ Predicate timers(struct ring *from, struct ring *to, l: list Z) =
      l == nil && from->forth == to && to->back == from ||
      exists t due rest, l == cons(due, rest) && ((struct timer *)t)->due == due &&
        from->forth == &((struct timer *)t)->place && ((struct timer *)t)->place.back == from &&
        timers(&((struct timer *)t)->place, to, rest) */

int ok_first_due(struct ring *head)
/*@ With due l Require timers(head, head, cons(due, l)) Ensure __return == due && timers(head, head, cons(due, l)) */
{
  return ((struct timer *)((char *)head->forth - __builtin_offsetof(struct timer, place)))->due;
}

int ok_last_due(struct ring *head)
/*@ With due l Require timers(head, head, app(l, cons(due, nil)))
    Ensure __return == due && timers(head, head, app(l, cons(due, nil))) */
{
  return ((struct timer *)((char *)head->back - __builtin_offsetof(struct timer, place)))->due;
}

// Wrong: this is the last timer, not the first.
int bad_last_due(struct ring *head)
/*@ With due l Require timers(head, head, cons(due, l)) Ensure __return == due && timers(head, head, cons(due, l)) */
{
  return ((struct timer *)((char *)head->back - __builtin_offsetof(struct timer, place)))->due;
}

void ok_add_timer(struct ring *head, struct timer *t)
/*@ With due l Require t->due == due && timers(head, head, l) * loose(&t->place)
    Ensure timers(head, head, app(l, cons(due, nil))) */
{
  t->place.forth = head;
  t->place.back = head->back;
  head->back->forth = &t->place;
  head->back = &t->place;
}
