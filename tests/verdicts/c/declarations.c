// Scopes, types and the promises that attributes make.

typedef int count;

enum { LIMIT = 3 };

int ok_typedef_hidden(void)
/*@ Require emp
    Ensure __return == 4 */
{
  int count = 5;
  return (count) - 1;
}

// Wrong: the variable hides the typedef, so this is a subtraction and not a cast.
int bad_typedef_hidden(void)
/*@ Require emp
    Ensure __return == -1 */
{
  int count = 5;
  return (count) - 1;
}

int ok_enumerator_scope(void)
/*@ Require emp
    Ensure __return == 7 */
{
  int sum = 0;
  {
    enum { LIMIT = LIMIT + 1 };
    sum = LIMIT;
  }
  return sum + LIMIT;
}

// Wrong: the inner enumerator ends with its block.
int bad_enumerator_scope(void)
/*@ Require emp
    Ensure __return == 8 */
{
  int sum = 0;
  {
    enum { LIMIT = LIMIT + 1 };
    sum = LIMIT;
  }
  return sum + LIMIT;
}

struct shape {
  char side;
};

int ok_tag_scope(void)
/*@ Require emp
    Ensure __return == 9 */
{
  int outer = sizeof(struct shape);
  struct shape { int side[2]; };
  return outer + sizeof(struct shape);
}

// Wrong: the inner struct is a type of its own.
int bad_tag_scope(void)
/*@ Require emp
    Ensure __return == 2 */
{
  int outer = sizeof(struct shape);
  struct shape { int side[2]; };
  return outer + sizeof(struct shape);
}

int shared;

int ok_block_extern(void)
/*@ Require shared == 1
    Ensure shared == 1 && __return == 1 */
{
  int shared = 2;
  {
    extern int shared;
    return shared;
  }
}

// Wrong: the extern declaration reaches past the local to the global.
int bad_block_extern(void)
/*@ Require shared == 1
    Ensure shared == 1 && __return == 2 */
{
  int shared = 2;
  {
    extern int shared;
    return shared;
  }
}

unsigned ok_static_local(void)
/*@ With (n: Z)
    Require ok_static_local::calls == n && n < 100
    Ensure ok_static_local::calls == n + 1 && __return == n + 1 */
{
  static unsigned calls = 0;
  return ++calls;
}

// Wrong: the counter goes on from its last value.
unsigned bad_static_local(void)
/*@ With (n: Z)
    Require bad_static_local::calls == n && n < 100
    Ensure bad_static_local::calls == n + 1 && __return == 1 */
{
  static unsigned calls = 0;
  return ++calls;
}

int ok_inferred_type(unsigned char c)
/*@ Require c == 255
    Ensure __return == 0 */
{
  __auto_type copy = c;
  __typeof__(copy) next = copy + 1;
  return next;
}

// Wrong: the inferred type is unsigned char, which wraps.
int bad_inferred_type(unsigned char c)
/*@ Require c == 255
    Ensure __return == 256 */
{
  __auto_type copy = c;
  __typeof__(copy) next = copy + 1;
  return next;
}

int ok_array_parameter(int a[100])
/*@ Require emp
    Ensure __return == sizeof(void *) */
{
  int *p = a;
  return sizeof(a + 0 == p ? a : a);
}

// Wrong: an array parameter is a pointer.
int bad_array_parameter(int a[100])
/*@ Require emp
    Ensure __return == 400 */
{
  int *p = a;
  return sizeof(a + 0 == p ? a : a);
}

struct packet {
  int kind;
  union {
    struct {
      short low, high;
    };
    int whole;
  };
};

void ok_anonymous_member(struct packet *p)
/*@ Require p->low == 1 && p->high == 2
    Ensure p->low == 1 && p->high == 0 */
{
  p->high = 0;
}

// Wrong: the store goes to the other half.
void bad_anonymous_member(struct packet *p)
/*@ Require p->low == 1 && p->high == 2
    Ensure p->low == 1 && p->high == 0 */
{
  p->low = 0;
}

_Noreturn void halt(int code)
/*@ Require emp
    Ensure emp */;

int ok_after_noreturn(int x)
/*@ Require emp
    Ensure __return >= 0 */
{
  if (x < 0) {
    halt(1);
  }
  return x;
}

// Wrong: the call ends only the negative path.
int bad_after_noreturn(int x)
/*@ Require emp
    Ensure __return > 0 */
{
  if (x < 0) {
    halt(1);
  }
  return x;
}

_Noreturn void ok_noreturn_body(int x)
/*@ Require x != 0
    Ensure emp */
{
  if (x) {
    halt(x);
  }
}

// Wrong: the function returns when x is 0, and its callers are compiled as if it could not.
_Noreturn void bad_noreturn_body(int x)
/*@ Require emp
    Ensure emp */
{
  if (x) {
    halt(x);
  }
}

__attribute__((nonnull)) int ok_nonnull_body(int *p)
/*@ Require p != NULL
    Ensure p == NULL && __return == 0 || p != NULL && __return == 1 */
{
  return p ? 1 : 0;
}

// Wrong: the compiler may drop the test, since the attribute promises that p is not null.
__attribute__((nonnull)) int bad_nonnull_body(int *p)
/*@ Require emp
    Ensure p == NULL && __return == 0 || p != NULL && __return == 1 */
{
  return p ? 1 : 0;
}

void note(int level, int *p) __attribute__((nonnull(2)))
/*@ Require emp
    Ensure emp */;

void ok_nonnull_argument(int *p)
/*@ Require p != NULL
    Ensure emp */
{
  note(0, p);
}

// Wrong: the callee's attribute forbids null, whatever its spec allows.
void bad_nonnull_argument(int *p)
/*@ Require emp
    Ensure emp */
{
  note(0, p);
}

int trace(const char *format, ...)
/*@ Require emp
    Ensure __return == 0 */;

int ok_static_array_parameter(int a[static 1])
/*@ Require a != NULL
    Ensure emp */
{
  return a == 0;
}

// Wrong: `static` in the brackets promises that the pointer is not null.
int bad_static_array_parameter(int a[static 1])
/*@ Require emp
    Ensure emp */
{
  return a == 0;
}

int trace_list(const char *format, __builtin_va_list rest)
/*@ Require emp
    Ensure __return == 0 */;

int ok_passes_its_arguments_on(const char *format, ...)
/*@ Require emp
    Ensure __return == 0 */
{
  __builtin_va_list rest;
  __builtin_va_start(rest, format);
  int r = trace_list(format, rest);
  __builtin_va_end(rest);
  return r;
}

// Wrong: nothing is known of the list, but the call's result is.
int bad_passes_its_arguments_on(const char *format, ...)
/*@ Require emp
    Ensure __return == 1 */
{
  __builtin_va_list rest;
  __builtin_va_start(rest, format);
  int r = trace_list(format, rest);
  __builtin_va_end(rest);
  return r;
}

static const int rows = 2;
static const int cells = rows * 3;

int ok_length_from_constants(void)
/*@ Require emp
    Ensure __return == 6 */
{
  char grid[cells];
  return sizeof grid;
}

// Wrong: the length follows from two constants.
int bad_length_from_constants(void)
/*@ Require emp
    Ensure __return == 2 */
{
  char grid[cells];
  return sizeof grid;
}

int ok_variadic_argument(int x)
/*@ Require x < 100
    Ensure __return == 0 */
{
  return trace("%d %f", x + 1, 1.5f);
}

// Wrong: a variadic argument is evaluated too, and this one can overflow.
int bad_variadic_argument(int x)
/*@ Require emp
    Ensure __return == 0 */
{
  return trace("%d %f", x + 1, 1.5f);
}

static int twice(int x)
{
  static const int factor = 2;
  return factor * x;
}

int ok_executed_in_place(int x)
/*@ Require 0 <= x && x < 1000
    Ensure __return == 4 * x */
{
  return twice(twice(x));
}

// Wrong: the callee has no spec, so it is executed in place, where it can overflow.
int bad_executed_in_place(int x)
/*@ Require 0 <= x && x < 1000000000
    Ensure __return == 4 * x */
{
  return twice(twice(x));
}

static int firm(void)
{
  return 1;
}

__attribute__((weak)) int replaceable(void)
{
  return 1;
}

int ok_weak_callee(void)
/*@ Require emp
    Ensure __return == 1 */
{
  return firm();
}

// Wrong: another unit may replace a weak function.
int bad_weak_callee(void)
/*@ Require emp
    Ensure __return == 1 */
{
  return replaceable();
}

typedef int (*transform)(int x)
/*@ Require 0 <= x && x < 100
    Ensure __return >= x */;

int successor(int x)
/*@ Require x < 1000
    Ensure __return == x + 1 */;

int ok_function_pointer(int x)
/*@ Require 0 <= x && x < 100
    Ensure __return >= x */
{
  transform step = successor;
  return (*step)(x);
}

// Wrong: only the spec of the type is known of a call through the pointer.
int bad_function_pointer(int x)
/*@ Require 0 <= x && x < 100
    Ensure __return == x */
{
  transform step = successor;
  return (*step)(x);
}

int ok_unknown_function(transform step)
/*@ Require transform(step)
    Ensure __return >= 5 */
{
  return step(5);
}

// Wrong: nothing says what function the parameter points to.
int bad_unknown_function(transform step)
/*@ Require emp
    Ensure __return >= 5 */
{
  return step(5);
}

void returns(void) /*@ Require emp Ensure emp */ {}

void bad_noreturn_in_a_block(void)
/*@ Require emp
    Ensure False */
{
  extern void returns(void) __attribute__((noreturn));
  returns();
}
