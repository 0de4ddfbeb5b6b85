// Raw bytes as typed cells and back, and integer cells of the other signedness.

struct block {
  char tag;
  unsigned low : 3, high : 7;
  long size;
  short more[3];
};

void *grab(unsigned long n)
/*@ Require emp Ensure raw_bytes(__return, n) */;

void *grab_cleared(unsigned long n)
/*@ Require emp Ensure UCharArray::full(__return, n, zeros(n)) */;

void drop(void *p, unsigned long n)
/*@ Require raw_bytes(p, n) Ensure emp */;

int ok_record(void)
/*@ Require emp Ensure __return == 75 */
{
  struct block *b = grab(sizeof *b);
  b->size = 1;
  b->high = 70;
  b->more[1] = 2;
  b->low = 2;
  int sum = b->size + b->high + b->more[1] + b->low;
  drop(b, sizeof *b);
  return sum;
}

// Wrong: the block is too short for the member.
void bad_short_record(void)
/*@ Require emp Ensure emp */
{
  struct block *b = grab(15);
  b->size = 1;
  drop(b, 15);
}

// Wrong: one byte is not given back.
void bad_partial_drop(void)
/*@ Require emp Ensure emp */
{
  struct block *b = grab(sizeof *b);
  b->size = 1;
  drop(b, sizeof *b - 1);
}

long ok_cleared(void)
/*@ Require emp Ensure __return == 0 */
{
  struct block *b = grab_cleared(sizeof *b);
  long sum = b->size + b->high + b->tag;
  drop(b, sizeof *b);
  return sum;
}

// Wrong: these bytes were never cleared.
long bad_cleared(void)
/*@ Require emp Ensure emp */
{
  struct block *b = grab(sizeof *b);
  long sum = b->size;
  drop(b, sizeof *b);
  return sum;
}

int *ok_array(unsigned n)
/*@ Require emp Ensure IntArray::full(__return, n, zeros(n)) */
{
  return grab_cleared(n * sizeof(int));
}

// Wrong: that is n bytes, not n cells.
int *bad_array(unsigned n)
/*@ Require emp Ensure IntArray::undef_full(__return, n) */
{
  return grab(n);
}

int ok_element(unsigned n, unsigned i)
/*@ Require i < n Ensure __return == 3 */
{
  int *a = grab(n * sizeof(int));
  a[i] = 3;
  int read = a[i];
  drop(a, n * sizeof(int));
  return read;
}

unsigned ok_other_sign(int *p)
/*@ With v Require 0 <= v && *p == v Ensure __return == v && *p == v */
{
  return *(unsigned *)p;
}

// Wrong: a negative value reads differently.
unsigned bad_other_sign(int *p)
/*@ With v Require *p == v Ensure __return == v && *p == v */
{
  return *(unsigned *)p;
}
