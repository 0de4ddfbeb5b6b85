// An allocation may fail, and a block is freed once, whole, and only if an allocator made it.
#include <stdlib.h>

struct pair { char tag; long value; };

int ok_checked(void)
/*@ Require emp Ensure __return == 0 || __return == 7 */
{
  struct pair *p = malloc(sizeof *p);
  if (!p)
    return 0;
  p->value = 7;
  int value = p->value;
  free(p);
  return value;
}

// Wrong: malloc may return NULL.
void bad_unchecked(void)
/*@ Require emp Ensure emp */
{
  int *p = malloc(sizeof *p);
  *p = 7;
  free(p);
}

// Wrong: the bytes are not initialised.
int bad_uninitialised(void)
/*@ Require emp Ensure emp */
{
  int *p = malloc(sizeof *p);
  int value = p ? *p : 0;
  free(p);
  return value;
}

// Wrong: the block is too small for a long long.
void bad_too_small(void)
/*@ Require emp Ensure emp */
{
  long long *p = malloc(sizeof(int));
  if (p)
    *p = 7;
  free(p);
}

void ok_free_whatever_came(unsigned long n)
/*@ Require emp Ensure emp */
{
  free(malloc(n));
}

// Wrong: even a block of no bytes leaks.
void bad_leak(void)
/*@ Require emp Ensure emp */
{
  void *p = malloc(0);
}

// Wrong: the block is freed twice.
void bad_double_free(void)
/*@ Require emp Ensure emp */
{
  void *p = malloc(0);
  free(p);
  free(p);
}

// Wrong: no allocator made this object.
void bad_foreign(int *p)
/*@ Require has_permission(p) Ensure emp */
{
  free(p);
}

// Wrong: this is not the start of the block.
void bad_interior(void)
/*@ Require emp Ensure emp */
{
  char *p = malloc(8);
  if (p)
    free(p + 1);
}

int ok_array(int n)
/*@ Require 0 < n && n < 1000 Ensure __return == 5 */
{
  int *a = malloc(n * sizeof(int));
  if (!a)
    abort();
  a[n - 1] = 5;
  int last = a[n - 1];
  free(a);
  return last;
}

// Wrong: a[n] is past the block.
void bad_array(int n)
/*@ Require 0 < n && n < 1000 Ensure emp */
{
  int *a = malloc(n * sizeof(int));
  if (!a)
    exit(1);
  a[n] = 5;
  free(a);
}

int ok_calloc(void)
/*@ Require emp Ensure __return == 0 */
{
  int *a = calloc(4, sizeof *a);
  int value = a ? a[3] : 0;
  free(a);
  return value;
}

// Wrong: the elements are 0.
int bad_calloc(void)
/*@ Require emp Ensure __return == 1 */
{
  int *a = calloc(4, sizeof *a);
  int value = a ? a[3] : 1;
  free(a);
  return value;
}

int ok_realloc(int *a)
/*@ With l Require heap_block(a, 8) * IntArray::full(a, 2, l) Ensure __return == l[1] */
{
  int *b = realloc(a, 16);
  if (!b)
    b = a;
  int kept = b[1];
  free(b);
  return kept;
}

// Wrong: after a failure the old block is lost.
void bad_realloc_leak(int *a)
/*@ With l Require heap_block(a, 8) * IntArray::full(a, 2, l) Ensure emp */
{
  free(realloc(a, 16));
}

// Wrong: the block may have moved.
int bad_realloc_stale(int *a)
/*@ With l Require heap_block(a, 8) * IntArray::full(a, 2, l) Ensure emp */
{
  int *b = realloc(a, 16);
  int kept = a[1];
  free(b ? b : a);
  return kept;
}

// Wrong: with a size of 0, NULL need not mean that the block is still there.
void bad_realloc_zero(char *a)
/*@ Require heap_block(a, 8) * raw_bytes(a, 8) Ensure emp */
{
  char *b = realloc(a, 0);
  free(b ? b : a);
}

struct nest { char first; struct pair inner; unsigned flag : 3; };

struct nest *ok_padded(void)
/*@ Require emp Ensure __return == NULL && emp || has_permission(__return) * malloced(__return) */
{
  return malloc(sizeof(struct nest));
}

void ok_free_padded(struct nest *p)
/*@ Require has_permission(p) * malloced(p) Ensure emp */
{
  free(p);
}

// Wrong: the block is more than the members.
void bad_free_padded(struct nest *p)
/*@ Require has_permission(p) * heap_block(p, sizeof *p) Ensure emp */
{
  free(p);
}
