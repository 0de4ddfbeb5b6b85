// The statements of the annotation language, and the values that @pre and marks stand for.

struct node { int val; struct node *nx; };

void ok_pre_through_pointers(struct node *p)
/*@ Require p->nx->val < 100 Ensure p->nx == p->nx@pre && p->nx->val == p->nx->val@pre + 1 */
{
  p->nx->val++;
}

// Wrong: the value has changed.
void bad_pre_through_pointers(struct node *p)
/*@ Require p->nx->val < 100 Ensure p->nx == p->nx@pre && p->nx->val == p->nx->val@pre */
{
  p->nx->val++;
}

int ok_pre_in_cases(int *p, int c)
/*@ Require c == 0 && *p == 1 || c != 0 && *p > 5 Ensure __return == (*p)@pre && *p == 0 */
{
  int old = *p;
  *p = 0;
  //@ old == (*p)@pre
  return old;
}

// Wrong: *p@pre is what the old p holds now.
int bad_pre_in_cases(int *p, int c)
/*@ Require c == 0 && *p == 1 || c != 0 && *p > 5 Ensure __return == *p@pre */
{
  int old = *p;
  *p = 0;
  return old;
}

void ok_mark(int *p)
/*@ Require 0 <= *p && *p < 9 Ensure *p > 1 */
{
  ++*p;
  //@ *p > 0 @mark first
  ++*p;
  //@ *p == (*p)@first + 1
}

// Wrong: the mark is not the entry.
void bad_mark(int *p)
/*@ Require 0 <= *p && *p < 9 Ensure *p > 1 */
{
  ++*p;
  //@ *p > 0 @mark first
  ++*p;
  //@ *p == (*p)@first + 2
}

int some(void)
/*@ Require emp Ensure exists k, 0 <= k && k < 9 && __return == k + 1 */;

void ok_given(void)
/*@ Require emp Ensure emp */
{
  int a = some();
  int b = some();
  //@ Given k
  //@ b == k + 1
}

// Wrong: k is that of the newer call.
void bad_given(void)
/*@ Require emp Ensure emp */
{
  int a = some();
  int b = some();
  //@ Given k
  //@ a == k + 1
}

int ok_implies(int *p, int n)
/*@ Require *p > 5 && n > 0 Ensure __return > 3 && *p > 0 */
{
  //@ exists v, *p == v && v > 5 && n > 0 which implies *p == v && v > 3
  return n > 0 ? *p : 0;
}

// Wrong: the implication cannot use what its left side does not say.
void bad_implies(int *p)
/*@ Require *p > 5 Ensure *p > 0 */
{
  //@ *p > 0 which implies *p > 3
}

// Wrong: the right side cannot make a cell.
void bad_implies_more(int *p, int *q)
/*@ Require *p == 1 Ensure *p == 1 && *q == 1 */
{
  //@ *p == 1 which implies *p == 1 && *q == 1
}

int ok_unreachable(int n)
/*@ Require n == 1 || n == 2 Ensure __return == n */
{
  switch (n) {
  case 1: return 1;
  case 2: return 2;
  }
  //@ Branch clear all
}

// Wrong: n may be 3.
int bad_unreachable(int n)
/*@ Require 1 <= n && n <= 3 Ensure __return == n */
{
  switch (n) {
  case 1: return 1;
  case 2: return 2;
  }
  //@ Branch clear all
}

int ok_either_in_invariant(int n)
/*@ Require n >= 0 Ensure n == 0 || __return == 1 */
{
  int ran = 0;
  //@ Inv n >= 0 && (n == n@pre || ran == 1)
  while (n > 0) {
    n--;
    ran = 1;
  }
  return ran;
}

// Wrong: the loop need not run.
int bad_either_in_invariant(int n)
/*@ Require n >= 0 Ensure __return == 1 */
{
  int ran = 0;
  //@ Inv n >= 0 && (n == n@pre || ran == 1)
  while (n > 0) {
    n--;
    ran = 1;
  }
  return ran;
}
