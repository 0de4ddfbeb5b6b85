// Where constructs meet: evaluation order, calls executed in place, formats and narrow types.

int printf(const char *format, ...);

struct grid { int a[2][2]; int z; };
union word { unsigned char c; unsigned w; };
struct device { volatile int v; int w; };
struct nibbles { unsigned a : 4; unsigned b : 4; };
struct point { int x, y; };

int level;

int set_level(void)
/*@ With (v: Z)
    Require level == v
    Ensure level == 1 && __return == 0 */;

static int overwrite(int *p) { *p = 5; return 0; }
static int *own_local(void) { int l = 1; return &l; }
static int one_if(int x) { if (x) return 1; }
static int count(void) { static int n; return ++n; }

int ok_row_index(int i)
/*@ Require i == 1
    Ensure __return == 0 */
{
  struct grid s = {0};
  return s.a[0][i];
}

// Wrong: the index leaves its row, although the struct goes on.
int bad_row_index(int i)
/*@ Require i == 2
    Ensure __return == 0 */
{
  struct grid s = {0};
  return s.a[0][i];
}

unsigned ok_union_rest(void)
/*@ Require emp
    Ensure __return == 1 */
{
  union word x = {.w = 1};
  return x.w;
}

// Wrong: the initialiser sets only the first member, a single byte.
unsigned bad_union_rest(void)
/*@ Require emp
    Ensure __return == 1 */
{
  union word x = {1};
  return x.w;
}

int ok_volatile_copy(void)
/*@ Require emp
    Ensure __return == 1 */
{
  struct device s = {1, 1};
  return s.w;
}

// Wrong: copying the struct reads its volatile member.
int bad_volatile_copy(void)
/*@ Require emp
    Ensure __return == 1 */
{
  struct device s = {1, 1};
  struct device t = s; return t.v;
}

int ok_list_order(void)
/*@ Require level == 0
    Ensure level == 1 && __return == 0 */
{
  int a[2] = { level, 0 }; set_level();
  return a[0];
}

// Wrong: the elements of a list are evaluated in no fixed order.
int bad_list_order(void)
/*@ Require level == 0
    Ensure level == 1 && __return == 0 */
{
  int a[2] = { level, set_level() };
  return a[0];
}

int ok_inline_order(void)
/*@ Require emp
    Ensure __return == 0 */
{
  int x = 0;
  int y = x; return y + overwrite(&x);
}

// Wrong: the callee, executed in place, may run before x is read.
int bad_inline_order(void)
/*@ Require emp
    Ensure __return == 0 */
{
  int x = 0;
  return x + overwrite(&x);
}

int ok_inline_escape(void)
/*@ Require emp
    Ensure emp */
{
  return 0;
}

// Wrong: the callee's local is gone.
int bad_inline_escape(void)
/*@ Require emp
    Ensure emp */
{
  return *own_local();
}

int ok_inline_no_value(void)
/*@ Require emp
    Ensure emp */
{
  return one_if(1);
}

// Wrong: the callee ends without a value.
int bad_inline_no_value(void)
/*@ Require emp
    Ensure emp */
{
  return one_if(0);
}

int ok_inline_static(void)
/*@ Require count::n == 0
    Ensure count::n == 2 && __return == 2 */
{
  count();
  return count();
}

// Wrong: both calls count on one static variable.
int bad_inline_static(void)
/*@ Require count::n == 0
    Ensure count::n == 2 && __return == 1 */
{
  count();
  return count();
}

int ok_omitted_operand_order(int i)
/*@ Require i == 1
    Ensure emp */
{
  int j = 1;
  return (i++ ?: 2) + j;
}

// Wrong: the other operand of + reads i while it changes.
int bad_omitted_operand_order(int i)
/*@ Require i == 1
    Ensure emp */
{
  int j = 1;
  return (i++ ?: 2) + i;
}

int ok_statement_order(int i)
/*@ Require i == 1
    Ensure __return == 3 */
{
  int j = 1;
  return ({ i = 2; }) + j;
}

// Wrong: the statement expression may run before or after i is read.
int bad_statement_order(int i)
/*@ Require i == 1
    Ensure __return == 3 */
{
  int j = 1;
  return ({ i = 2; }) + i;
}

int ok_bool_step(void)
/*@ Require emp
    Ensure __return == 1 */
{
  _Bool b = 1;
  b++;
  return b;
}

// Wrong: a _Bool stays 1.
int bad_bool_step(void)
/*@ Require emp
    Ensure __return == 2 */
{
  _Bool b = 1;
  b++;
  return b;
}

int ok_bit_field_step(void)
/*@ Require emp
    Ensure __return == 0 */
{
  struct nibbles f = {15, 0};
  return ++f.a + f.b;
}

// Wrong: the bit-field wraps, and its neighbour keeps its value.
int bad_bit_field_step(void)
/*@ Require emp
    Ensure __return == 16 */
{
  struct nibbles f = {15, 0};
  return ++f.a + f.b;
}

int ok_printf_string(char *p)
/*@ Require emp
    Ensure emp */
{
  return printf("%d %s\n", 1, "a");
}

// Wrong: %s reads a string that the function does not own.
int bad_printf_string(char *p)
/*@ Require emp
    Ensure emp */
{
  return printf("%d %s\n", 1, p);
}

int ok_printf_array(void)
/*@ Require emp
    Ensure emp */
{
  char b[3] = "ab";
  return printf("%s\n", b);
}

// Wrong: the array has no terminator.
int bad_printf_array(void)
/*@ Require emp
    Ensure emp */
{
  char b[2] = "ab";
  return printf("%s\n", b);
}

int ok_printf_count(void)
/*@ Require emp
    Ensure emp */
{
  int n = 0;
  return printf("%p", &n);
}

// Wrong: %n writes through its argument.
int bad_printf_count(void)
/*@ Require emp
    Ensure emp */
{
  int n = 0;
  return printf("%n", &n);
}

int ok_null_member(struct point *p)
/*@ Require emp
    Ensure emp */
{
  return (long)&((struct point *)0)->y;
}

// Wrong: only the address of such a member is a constant.
int bad_null_member(struct point *p)
/*@ Require emp
    Ensure emp */
{
  return ((struct point *)0)->y;
}

int ok_skipped_literal(int c)
/*@ Require c != 0
    Ensure __return == 1 */
{
  int *p = 0;
  c && (p = &(int){1});
  return *p;
}

// Wrong: the literal may not have been evaluated.
int bad_skipped_literal(int c)
/*@ Require emp
    Ensure __return == 1 */
{
  int *p = 0;
  c && (p = &(int){1});
  return *p;
}

int ok_int128(unsigned long a)
/*@ Require emp
    Ensure __return == 1 */
{
  unsigned __int128 w = (unsigned __int128)a + 1;
  return w > a;
}

// Wrong: the sum is made in 128 bits.
int bad_int128(unsigned long a)
/*@ Require emp
    Ensure __return == 0 */
{
  unsigned __int128 w = (unsigned __int128)a + 1;
  return w > a;
}

int ok_enum_sign(void)
/*@ Require emp
    Ensure __return == 0 */
{
  enum e { P, Q } v = -1;
  return v < 0;
}

// Wrong: an enum with no negative enumerator is unsigned.
int bad_enum_sign(void)
/*@ Require emp
    Ensure __return == 1 */
{
  enum e { P, Q } v = -1;
  return v < 0;
}

int ok_product_overflow(unsigned long a)
/*@ Require a == 2
    Ensure __return == 0 */
{
  unsigned long r;
  return __builtin_mul_overflow(a, a, &r);
}

// Wrong: the square is 2 to the 64.
int bad_product_overflow(unsigned long a)
/*@ Require a == 4294967296
    Ensure __return == 0 */
{
  unsigned long r;
  return __builtin_mul_overflow(a, a, &r);
}

int ok_flag_of_a_number(void) /*@ Require emp Ensure emp */ { return printf("%05d %#x", 1, 2); }
int bad_flag_of_a_string(void) /*@ Require emp Ensure emp */ { return printf("%05s", "a"); }
