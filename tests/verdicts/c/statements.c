// Jumps, labels, and where annotations stand.

int ok_backward_goto(int n)
/*@ Require 0 <= n && n < 100
    Ensure __return == n */
{
  int i = 0;
again:
  /*@ Inv n == n@pre && 0 <= i && i <= n */
  if (i < n) {
    i++;
    goto again;
  }
  return i;
}

// Wrong: the loop that the jump makes can run once more.
int bad_backward_goto(int n)
/*@ Require 0 <= n && n < 100
    Ensure __return == n */
{
  int i = 0;
again:
  /*@ Inv n == n@pre && 0 <= i && i <= n + 1 */
  if (i <= n) {
    i++;
    goto again;
  }
  return i;
}

int ok_annotated_branch(int x)
/*@ Require x != 0
    Ensure __return == 1 */
{
  int r = 0;
  if (x) /*@ r == 0 */ r = 1;
  return r;
}

// Wrong: an annotation is a comment, so the branch still guards the statement after it.
int bad_annotated_branch(int x)
/*@ Require emp
    Ensure __return == 1 */
{
  int r = 0;
  if (x) /*@ r == 0 */ r = 1;
  return r;
}

int ok_annotation_before_else(int x)
/*@ Require x != 0
    Ensure __return == 1 */
{
  int r;
  if (x) r = 1; /*@ r == 1 */ else r = 2;
  return r;
}

// Wrong: the else still belongs to the if.
int bad_annotation_before_else(int x)
/*@ Require x != 0
    Ensure __return == 2 */
{
  int r;
  if (x) r = 1; /*@ r == 1 */ else r = 2;
  return r;
}

int ok_case_range(int x)
/*@ Require x == 10
    Ensure __return == 0 */
{
  switch (x) {
  case 1 ... 9:
    return 1;
default:
    return 0;
  }
}

// Wrong: the range includes 9.
int bad_case_range(int x)
/*@ Require x == 9
    Ensure __return == 0 */
{
  switch (x) {
  case 1 ... 9:
    return 1;
default:
    return 0;
  }
}

int ok_case_conversion(unsigned x)
/*@ Require x == UINT_MAX
    Ensure __return == 1 */
{
  switch (x) {
  case -1:
    return 1;
  }
  return 0;
}

// Wrong: the label is converted to the type of the value.
int bad_case_conversion(unsigned x)
/*@ Require x == UINT_MAX
    Ensure __return == 0 */
{
  switch (x) {
  case -1:
    return 1;
  }
  return 0;
}

int ok_nested_switch(int x)
/*@ Require x == 1
    Ensure __return == 11 */
{
  int r = 0;
  switch (x) {
default:
    r = 100;
  case 1: {
    switch (x) {
    case 1:
      r += 1;
      break;
    }
    r += 10;
  }
  }
  return r;
}

// Wrong: break leaves only the inner switch.
int bad_nested_switch(int x)
/*@ Require x == 1
    Ensure __return == 1 */
{
  int r = 0;
  switch (x) {
default:
    r = 100;
  case 1: {
    switch (x) {
    case 1:
      r += 1;
      break;
    }
    r += 10;
  }
  }
  return r;
}

int ok_case_past_initialiser(int x)
/*@ Require x == 0
    Ensure __return == 5 */
{
  switch (x) {
  case 0:;
    int r = 5;
  case 1:
    return r;
  }
  return 5;
}

// Wrong: the jump to the label passes the initialiser.
int bad_case_past_initialiser(int x)
/*@ Require x == 1
    Ensure __return == 5 */
{
  switch (x) {
  case 0:;
    int r = 5;
  case 1:
    return r;
  }
  return 5;
}

int ok_once_with_continue(int x)
/*@ Require x == 1
    Ensure __return == 0 */
{
  int r = 0;
  do {
    switch (x) {
    case 1:
      continue;
    }
    r = 1;
  } while (0);
  return r;
}

// Wrong: continue inside a switch leaves the do statement.
int bad_once_with_continue(int x)
/*@ Require x == 1
    Ensure __return == 1 */
{
  int r = 0;
  do {
    switch (x) {
    case 1:
      continue;
    }
    r = 1;
  } while (0);
  return r;
}

#define CLAMP(v) ({ __label__ done; int r = (v); if (r >= 0) goto done; r = 0; done:; r; })

int ok_local_labels(int x)
/*@ Require -9 < x && x < 0
    Ensure __return == 0 - x */
{
  int first = CLAMP(x);
  int second = CLAMP(-x);
  return first + second;
}

// Wrong: each use of the macro has a label of its own.
int bad_local_labels(int x)
/*@ Require -9 < x && x < 0
    Ensure __return == 0 */
{
  int first = CLAMP(x);
  int second = CLAMP(-x);
  return first + second;
}

int ok_return_from_expression(int x)
/*@ Require x != 0
    Ensure __return == 1 */
{
  int r = ({ if (!x) return 0; 1; });
  return r;
}

// Wrong: the statement expression can return from the function.
int bad_return_from_expression(int x)
/*@ Require emp
    Ensure __return == 1 */
{
  int r = ({ if (!x) return 0; 1; });
  return r;
}

int ok_jump_into_loop(int n)
/*@ Require 0 <= n && n < 100
    Ensure __return == n */
{
  int i = 200;
  if (n > 100) {
    goto inside;
  }
  i = 0;
  /*@ Inv n == n@pre && 0 <= i && i <= n */
  while (i < n) {
inside:
    i++;
  }
  return i;
}

// Wrong: the jump enters the loop with the invariant false.
int bad_jump_into_loop(int n)
/*@ Require 0 <= n && n < 100
    Ensure __return == n */
{
  int i = 200;
  if (n > 50) {
    goto inside;
  }
  i = 0;
  /*@ Inv n == n@pre && 0 <= i && i <= n */
  while (i < n) {
inside:
    i++;
  }
  return i;
}

int ok_case_inside_loop(int x)
/*@ Require x == 0
    Ensure __return == 2 */
{
  int r = 0;
  switch (x) {
  case 0:
    do {
      r++;
    case 1:
      r++;
      break;
    } while (0);
  }
  return r;
}

// Wrong: the case label inside the loop is entered with r at 0.
int bad_case_inside_loop(int x)
/*@ Require x == 1
    Ensure __return == 2 */
{
  int r = 0;
  switch (x) {
  case 0:
    do {
      r++;
    case 1:
      r++;
      break;
    } while (0);
  }
  return r;
}

int ok_declared_again(void)
/*@ Require emp
    Ensure __return == 1 */
{
  int round = 0;
  int kept = 0;
  again:;
  if (round == 0) {
    kept = 1;
    round = 1;
  }
  return kept;
}

// Wrong: a declaration that is reached again leaves its variable unset.
int bad_declared_again(void)
/*@ Require emp
    Ensure __return == 1 */
{
  int round = 0;
  again:;
  int kept;
  if (round == 0) {
    kept = 1;
    round = 1;
    goto again;
  }
  return kept;
}

int ok_loop_variable(void)
/*@ Require emp
    Ensure __return == 7 */
{
  int i = 7;
  /*@ Inv 0 <= i && i <= 3 */
  for (int i = 0; i < 3; i++) {
  }
  return i;
}

// Wrong: the loop's variable hides the outer one, which stays 7.
int bad_loop_variable(void)
/*@ Require emp
    Ensure __return == 3 */
{
  int i = 7;
  /*@ Inv 0 <= i && i <= 3 */
  for (int i = 0; i < 3; i++) {
  }
  return i;
}

void ok_discarded(int *p)
/*@ Require emp
    Ensure emp */
{
  int unset;
  (void)unset;
  (void)p;
}

// Wrong: a discarded read still needs the cell.
void bad_discarded(int *p)
/*@ Require emp
    Ensure emp */
{
  int unset;
  (void)unset;
  (void)*p;
}

int ok_constant_overflow(void)
/*@ Require emp
    Ensure emp */
{
  return 2147483647 - 1;
}

// Wrong: constant operands overflow like any others.
int bad_constant_overflow(void)
/*@ Require emp
    Ensure emp */
{
  return 2147483647 + 1;
}

int ok_constant_shift(void)
/*@ Require emp
    Ensure emp */
{
  return -(1 << 4);
}

// Wrong: a negative number may not be shifted left.
int bad_constant_shift(void)
/*@ Require emp
    Ensure emp */
{
  return -1 << 4;
}
