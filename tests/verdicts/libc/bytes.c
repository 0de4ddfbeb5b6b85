// The mem functions touch exactly the bytes that they are told to.
#include <string.h>

void ok_copy(int *to, const int *from, int n)
/*@ With l Require 0 < n && n < 1000 && IntArray::undef_full(to, n) * IntArray::full(from, n, l)
    Ensure IntArray::full(to, n, l) * IntArray::full(from, n, l) */
{
  memcpy(to, from, n * sizeof(int));
}

// Wrong: the size is in bytes.
void bad_copy(int *to, const int *from, int n)
/*@ With l Require 0 < n && n < 1000 && IntArray::undef_full(to, n) * IntArray::full(from, n, l)
    Ensure IntArray::full(to, n, l) * IntArray::full(from, n, l) */
{
  memcpy(to, from, n);
}

long ok_copy_cell(long x)
/*@ Require emp Ensure __return == x */
{
  long y;
  memcpy(&y, &x, sizeof y);
  return y;
}

// Wrong: the source is too short.
long long bad_copy_cell(int x)
/*@ Require emp Ensure emp */
{
  long long y;
  memcpy(&y, &x, sizeof y);
  return y;
}

void ok_overlap(int *a)
/*@ With l Require IntArray::full(a, 4, l) Ensure exists m, m[0] == l[1] && IntArray::full(a, 4, m) */
{
  memmove(a, a + 1, 3 * sizeof(int)) /*@ where (within) base = a, target = 0, source = 1, moved = 3 */;
}

// Wrong: only memmove may be given ranges that overlap.
void bad_overlap(int *a)
/*@ With l Require IntArray::full(a, 4, l) Ensure exists m, IntArray::full(a, 4, m) */
{
  memcpy(a, a + 1, 3 * sizeof(int));
}

// Wrong: a null pointer is not allowed even with a size of 0.
void bad_null(void)
/*@ Require emp Ensure emp */
{
  memset(NULL, 0, 0);
}

int ok_set(void)
/*@ Require emp Ensure __return == 44 */
{
  unsigned char buffer[8];
  memset(buffer, 300, sizeof buffer);
  return buffer[7];
}

// Wrong: the last byte is not set.
int bad_set(void)
/*@ Require emp Ensure __return == 44 */
{
  unsigned char buffer[8];
  memset(buffer, 300, sizeof buffer - 1);
  return buffer[7];
}

struct entry { int key; struct entry *next; };

int ok_clear_struct(void)
/*@ Require emp Ensure __return == 1 */
{
  struct entry entry;
  memset(&entry, 0, sizeof entry);
  return entry.key == 0 && !entry.next;
}

// Wrong: each byte is 1, not the int.
int bad_clear_struct(void)
/*@ Require emp Ensure __return == 1 */
{
  struct entry entry;
  memset(&entry, 1, sizeof entry);
  return entry.key;
}

int ok_compare(unsigned char *a, unsigned char *b)
/*@ With l Require UCharArray::full(a, 4, l) * UCharArray::full(b, 4, l)
    Ensure __return == 0 && UCharArray::full(a, 4, l) * UCharArray::full(b, 4, l) */
{
  return memcmp(a, b, 4);
}

// Wrong: there is no fifth byte.
int bad_compare(unsigned char *a, unsigned char *b)
/*@ With l Require UCharArray::full(a, 4, l) * UCharArray::full(b, 4, l)
    Ensure UCharArray::full(a, 4, l) * UCharArray::full(b, 4, l) */
{
  return memcmp(a, b, 5);
}

long ok_find(unsigned char *a)
/*@ With l Require UCharArray::full(a, 4, l) && l[2] == 9 Ensure __return <= 2 && UCharArray::full(a, 4, l) */
{
  return (unsigned char *)memchr(a, 9, 4) - a;
}

// Wrong: an earlier byte may be 9 too.
long bad_find(unsigned char *a)
/*@ With l Require UCharArray::full(a, 4, l) && l[2] == 9 Ensure __return == 2 && UCharArray::full(a, 4, l) */
{
  return (unsigned char *)memchr(a, 9, 4) - a;
}
