// Loops over singly linked lists, in the ways people write their segments.

struct item {
  int key;
  struct item *rest;
};

/*@ Predicate items(struct item *x, l: list Z) =
      x == NULL && l == nil && emp ||
      exists t, x != NULL && l == cons(x->key, t) && items(x->rest, t) */

/*@ Predicate span(struct item *x, struct item *stop, l: list Z) =
      x == stop && l == nil && emp ||
      exists t, x != NULL && l == cons(x->key, t) && span(x->rest, stop, t) */

/*@ Predicate strict_span(struct item *x, struct item *stop, l: list Z) =
      x == stop && l == nil && emp ||
      exists t, x != stop && x != NULL && l == cons(x->key, t) && strict_span(x->rest, stop, t) */

/*@ Predicate slots(struct item **from, struct item **to, l: list Z) =
      from == to && l == nil && emp ||
      exists t, *from != NULL && l == cons((*from)->key, t) && slots(&(*from)->rest, to, t) */

/*@ Predicate counted(struct item *x, n: Z) =
      x == NULL && n == 0 && emp ||
      exists k, x != NULL && 0 < n && x->key == k && counted(x->rest, n - 1) */

/*@ Predicate counted_span(struct item *x, struct item *stop, n: Z) =
      x == stop && n == 0 && emp ||
      exists k, x != NULL && 0 < n && x->key == k && counted_span(x->rest, stop, n - 1) */

/*@ Predicate some(struct item *x) = x == NULL && emp || exists k, x != NULL && x->key == k && some(x->rest) */

/*@ Predicate some_span(struct item *x, struct item *stop) =
      x == stop && emp || exists k, x != NULL && x->key == k && some_span(x->rest, stop) */

struct item *make(int key)
/*@ Require emp Ensure __return != NULL && __return->key == key && __return->rest == NULL */;

void ok_append_by_slot(struct item **p, struct item *more)
/*@ With l1 l2 Require items(*p, l1) * items(more, l2) Ensure items(*p, app(l1, l2)) */
{
  struct item **at = p;
  /*@ Inv exists a b, l1 == app(a, b) && slots(p@pre, at, a) * items(*at, b) */
  while (*at) {
    at = &(*at)->rest;
  }
  *at = more;
}

// Wrong: everything after the first node is lost.
void bad_append_by_slot(struct item **p, struct item *more)
/*@ With l1 l2 Require items(*p, l1) * items(more, l2) Ensure items(*p, app(l1, l2)) */
{
  struct item **at = p;
  if (*at) {
    at = &(*at)->rest;
  }
  *at = more;
}

struct item *ok_copy(struct item *p)
/*@ With l Require p != NULL && items(p, l) Ensure items(p, l) * items(__return, l) */
{
  struct item *first = make(p->key), *last = first, *at = p->rest;
  /*@ Inv exists a b, l == app(a, cons(last->key, b)) && last != NULL && last->rest == NULL &&
        span(first, last, a) * span(p@pre, at, app(a, cons(last->key, nil))) * items(at, b) */
  while (at) {
    last->rest = make(at->key);
    last = last->rest;
    at = at->rest;
  }
  return first;
}

int ok_contains(struct item *p, int key)
/*@ With l Require items(p, l) Ensure (__return == 1 <=> In(key, l)) && items(p, l) */
{
  /*@ Inv exists a b, l == app(a, b) && !In(key@pre, a) && strict_span(p@pre, p, a) * items(p, b) */
  for (; p; p = p->rest) {
    if (p->key == key) {
      return 1;
    }
  }
  return 0;
}

int ok_at_index(struct item *p, int n)
/*@ With l Require 0 <= n && n < Zlength(l) && items(p, l) Ensure __return == l[n] && items(p, l) */
{
  /*@ Inv exists a b, l == app(a, b) && i == Zlength(a) && i <= n@pre && span(p@pre, p, a) * items(p, b) */
  for (int i = 0; i < n; i++) {
    p = p->rest;
  }
  return p->key;
}

// Wrong: the index can be one past the end.
int bad_at_index(struct item *p, int n)
/*@ With l Require 0 <= n && n <= Zlength(l) && items(p, l) Ensure __return == l[n] && items(p, l) */
{
  /*@ Inv exists a b, l == app(a, b) && i == Zlength(a) && i <= n@pre && span(p@pre, p, a) * items(p, b) */
  for (int i = 0; i < n; i++) {
    p = p->rest;
  }
  return p->key;
}

int ok_second(struct item *p)
/*@ With l Require 2 <= Zlength(l) && items(p, l) Ensure __return == l[1] && items(p, l) */
{
  return p->rest->key;
}

int ok_count(struct item *p)
/*@ With n Require n < 1000 && counted(p, n) Ensure __return == n && counted(p, n) */
{
  int seen = 0;
  /*@ Inv 0 <= seen && counted_span(p@pre, p, seen) * counted(p, n - seen) */
  for (; p; p = p->rest) {
    seen++;
  }
  return seen;
}

void ok_clear(struct item *p)
/*@ Require some(p) Ensure some(p) */
{
  /*@ Inv some_span(p@pre, p) * some(p) */
  for (; p; p = p->rest) {
    p->key = 0;
  }
}

void ok_span_to_null(struct item *p)
/*@ With l Require span(p, NULL, l) Ensure items(p, l) */
{
}

void ok_list_as_span(struct item *p)
/*@ With l Require items(p, l) Ensure span(p, NULL, l) */
{
}

// Wrong: the second segment can run into the first.
void bad_strict_spans_join(struct item *p, struct item *q, struct item *r)
/*@ With a b Require strict_span(p, q, a) * strict_span(q, r, b) Ensure strict_span(p, r, app(a, b)) */
{
}

// Wrong: a segment from a node to itself need not be empty.
void bad_span_to_itself(struct item *p)
/*@ With l Require span(p, p, l) Ensure emp */
{
}

struct item *ok_rotate(struct item *p)
/*@ With x l Require span(p, p, cons(x, l)) Ensure span(__return, __return, app(l, cons(x, nil))) */
{
  return p->rest;
}
