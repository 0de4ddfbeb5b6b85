// Polymorphic and higher-order specs, records, and definitions in annotations.

struct box { void *content; };

/*@ Predicate boxed{A}(own: Z -> A -> Assertion, struct box *b, a: A) = own(b->content, a) */
/*@ Predicate number(int *p, v: Z) = *p == v */

void *content_of(struct box *b)
/*@ With {A} own (a: A) Require boxed(own, b, a) Ensure b->content == __return && own(__return, a) */;

void *ok_generic(struct box *b)
/*@ With {A} own (a: A) Require boxed(own, b, a) Ensure b->content == __return && own(__return, a) */
{
  return b->content;
}

// Wrong: nothing is known of what own holds.
int bad_generic(struct box *b)
/*@ With {A} own (a: A) Require boxed(own, b, a) Ensure boxed(own, b, a) */
{
  return *(int *)b->content;
}

int ok_instance(struct box *b)
/*@ Require boxed(number, b, 7) Ensure __return == 7 && boxed(number, b, 7) */
{
  return *(int *)(content_of(b) /*@ where own = number; A = Z */);
}

int ok_function_as_predicate(struct box *b)
/*@ Require boxed(fun p v => *(int *)p == v + 1, b, 7) Ensure __return == 8 && boxed(number, b, 8) */
{
  return *(int *)b->content;
}

// Wrong: the cell holds 8.
int bad_function_as_predicate(struct box *b)
/*@ Require boxed(fun p v => *(int *)p == v + 1, b, 7) Ensure __return == 7 && boxed(number, b, 8) */
{
  return *(int *)b->content;
}

//@ Extern Coq amount := Z
//@ Extern Coq Record account { balance : amount; limit : amount; }

int ok_record(int *p)
/*@ With (a: account) Require *p == a.balance && a.balance <= a.limit Ensure __return <= a.limit && *p == a.balance */
{
  return *p;
}

// Wrong: the fields are unrelated.
int bad_record(int *p)
/*@ With (a: account) Require *p == a.balance Ensure __return <= a.limit && *p == a.balance */
{
  return *p;
}

/*@ Function or_else(found: option Z, other: Z): Z = match found with Some(v) => v | None => other end */
/*@ Predicate maybe(int *p, found: option Z) =
      match found with None => p == 0 && emp | Some(v) => p != 0 && *p == v end */

int ok_option(int *p)
/*@ With found Require maybe(p, found) Ensure __return == or_else(found, -1) && maybe(p, found) */
{
  return p ? *p : -1;
}

// Wrong: the default is -1.
int bad_option(int *p)
/*@ With found Require maybe(p, found) Ensure __return == or_else(found, -1) && maybe(p, found) */
{
  return p ? *p : 0;
}

// The user's name hides the prelude's.
/*@ Function sum(l: list Z): Z = 1 */

int ok_own_name(void)
/*@ Require emp Ensure __return == sum(nil) */
{
  return 1;
}

// Wrong: this is the prelude's sum.
int bad_own_name(void)
/*@ Require emp Ensure __return == sum(nil) */
{
  return 0;
}

int ok_rows(int *grid, int row)
/*@ With rows Require 0 <= row && row < 2 && IntArray2::full(grid, 2, 3, rows) Ensure IntArray2::full(grid, 2, 3, rows) */
{
  return grid[row * 3 + 2];
}

// Wrong: there are two rows.
int bad_rows(int *grid, int row)
/*@ With rows Require 0 <= row && row <= 2 && IntArray2::full(grid, 2, 3, rows) Ensure IntArray2::full(grid, 2, 3, rows) */
{
  return grid[row * 3 + 2];
}
