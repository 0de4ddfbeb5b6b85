// Arrays are cut, joined, moved and weakened with no strategy.

void touch(int *a, int n)
/*@ With l Require IntArray::full(a, n, l) Ensure IntArray::full(a, n, l) */;

void clobber(int *a, int n)
/*@ Require IntArray::undef_full(a, n) Ensure IntArray::full_shape(a, n) */;

void ok_halves(int *a, int n, int k)
/*@ With l Require 0 <= k && k <= n && IntArray::full(a, n, l) Ensure IntArray::full(a, n, l) */
{
  touch(a, k);
  touch(a + k, n - k);
}

// Wrong: the second part is one cell too long.
void bad_halves(int *a, int n, int k)
/*@ With l Require 0 <= k && k <= n && n < 100 && IntArray::full(a, n, l) Ensure IntArray::full(a, n, l) */
{
  touch(a + k, n - k + 1);
}

void ok_clobber_tail(int *a, int n)
/*@ With l Require 2 <= n && IntArray::full(a, n, l)
    Ensure IntArray::seg(a, 0, 2, sublist(0, 2, l)) * IntArray::seg_shape(a, 2, n) */
{
  clobber(a + 2, n - 2);
}

// Wrong: the tail's contents are gone.
void bad_clobber_tail(int *a, int n)
/*@ With l Require 2 <= n && IntArray::full(a, n, l) Ensure IntArray::full(a, n, l) */
{
  clobber(a + 2, n - 2);
}

void ok_initialise(int *a, int n)
/*@ Require IntArray::undef_full(a, n) Ensure IntArray::full_shape(a, n) */
{
  /*@ Inv a == a@pre && n == n@pre && IntArray::seg_shape(a, 0, i) * IntArray::undef_seg(a, i, n) */
  for (int i = 0; i < n; i++) {
    a[i] = i;
  }
}

// Wrong: cell 0 stays unset.
void bad_initialise(int *a, int n)
/*@ Require 0 < n && IntArray::undef_full(a, n) Ensure IntArray::full_shape(a, n) */
{
  /*@ Inv a == a@pre && n == n@pre && IntArray::seg_shape(a, 1, i) * IntArray::undef_seg(a, i, n) */
  for (int i = 1; i < n; i++) {
    a[i] = i;
  }
}

void ok_cells_to_range(int *a)
/*@ Require data_at(&a[0], int, 4) * data_at(&a[1], int, 5) Ensure IntArray::full(a, 2, cons(4, cons(5, nil))) */
{
}

// Wrong: there is a gap between the cells.
void bad_cells_to_range(int *a)
/*@ Require data_at(&a[0], int, 4) * data_at(&a[2], int, 5) Ensure IntArray::full(a, 2, cons(4, cons(5, nil))) */
{
}

void ok_range_to_cells(int *a)
/*@ With l Require IntArray::full(a, 2, l) Ensure data_at(&a[1], int, l[1]) * data_at(a, int, l[0]) */
{
}

void ok_empty(int *a, int *b, int n)
/*@ With l Require n == 0 && IntArray::full(a, n, l) Ensure l == nil && IntArray::undef_full(b, 0) */
{
}

// Wrong: the array can have a cell, which would leak.
void bad_empty(int *a, int n)
/*@ With l Require n <= 1 && IntArray::full(a, n, l) Ensure emp */
{
}

int ok_walk(int *a, int n)
/*@ With l Require 1 < n && IntArray::full(a, n, l) Ensure __return == l[1] && IntArray::full(a, n, l) */
{
  int *p = a;
  p++;
  return *p;
}

int ok_set_then_pick(int i)
/*@ Require 0 <= i && i < 2 Ensure __return == 7 + i */
{
  int a[3];
  a[1] = 8;
  a[0] = 7;
  return a[i];
}

// Wrong: cell 2 was never set.
int bad_set_then_pick(int i)
/*@ Require 0 <= i && i < 3 Ensure emp */
{
  int a[3];
  a[1] = 8;
  a[0] = 7;
  return a[i];
}
