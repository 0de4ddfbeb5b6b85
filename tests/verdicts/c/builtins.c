// The compiler's builtins, and the forms that choose by type.

int ok_expect(int x)
/*@ Require x > 0
    Ensure __return == 1 */
{
  if (__builtin_expect(x > 0, 1)) {
    return 1;
  }
  return 0;
}

// Wrong: the hint does not decide the branch.
int bad_expect(int x)
/*@ Require emp
    Ensure __return == 1 */
{
  if (__builtin_expect(x > 0, 1)) {
    return 1;
  }
  return 0;
}

int ok_unreachable(int x)
/*@ Require x != 0
    Ensure __return != 0 */
{
  if (x == 0) {
    __builtin_unreachable();
  }
  return x;
}

// Wrong: 0 reaches the point that is promised to be unreachable.
int bad_unreachable(int x)
/*@ Require emp
    Ensure __return != 0 */
{
  if (x == 0) {
    __builtin_unreachable();
  }
  return x;
}

int ok_trap(int x)
/*@ Require emp
    Ensure __return >= 0 */
{
  if (x < 0) {
    __builtin_trap();
  }
  return x;
}

// Wrong: the trap stops only the negative values.
int bad_trap(int x)
/*@ Require emp
    Ensure __return > 0 */
{
  if (x < 0) {
    __builtin_trap();
  }
  return x;
}

int ok_constant_p(void)
/*@ Require emp
    Ensure __return >= 1 */
{
  int x = 3;
  return __builtin_constant_p(3) + __builtin_constant_p(x);
}

// Wrong: the optimiser may find that x is a constant.
int bad_constant_p(void)
/*@ Require emp
    Ensure __return == 1 */
{
  int x = 3;
  return __builtin_constant_p(3) + __builtin_constant_p(x);
}

int ok_choose_by_type(long x)
/*@ Require emp
    Ensure __return == 1 */
{
  return __builtin_choose_expr(__builtin_types_compatible_p(__typeof__(x), const long), 1, 2.0);
}

// Wrong: long and long long are different types, also where they have one size.
int bad_choose_by_type(long x)
/*@ Require emp
    Ensure __return == 1 */
{
  return __builtin_choose_expr(__builtin_types_compatible_p(__typeof__(x), const long long), 1, 2.0);
}

int ok_generic(const char c)
/*@ Require emp
    Ensure __return == 1 */
{
  return _Generic(c, char: 1, signed char: 2, default: 3);
}

// Wrong: the sum of two chars is an int.
int bad_generic(const char c)
/*@ Require emp
    Ensure __return == 1 */
{
  return _Generic(c + c, char: 1, signed char: 2, default: 3);
}

int ok_add_overflow(int a, int b)
/*@ Require emp
    Ensure __return == a + b || __return == 0 */
{
  int sum;
  if (__builtin_add_overflow(a, b, &sum)) {
    return 0;
  }
  return sum;
}

// Wrong: the sum can overflow, and then the result has wrapped.
int bad_add_overflow(int a, int b)
/*@ Require emp
    Ensure __return == a + b || __return == 0 */
{
  int sum;
  if (__builtin_add_overflow(a, b, &sum) && a > 0) {
    return 0;
  }
  return sum;
}

int ok_sub_overflow(int a, int b)
/*@ Require b <= a
    Ensure __return == 0 */
{
  unsigned difference;
  return __builtin_sub_overflow(a, b, &difference);
}

// Wrong: a negative difference does not fit in an unsigned result.
int bad_sub_overflow(int a, int b)
/*@ Require emp
    Ensure __return == 0 */
{
  unsigned difference;
  return __builtin_sub_overflow(a, b, &difference);
}

int ok_leading_zeros(unsigned x)
/*@ Require x != 0
    Ensure 0 <= __return && __return <= 31 */
{
  return __builtin_clz(x);
}

// Wrong: the count of leading zeros is undefined for 0.
int bad_leading_zeros(unsigned x)
/*@ Require emp
    Ensure 0 <= __return && __return <= 31 */
{
  return __builtin_clz(x);
}

int ok_population(unsigned x)
/*@ Require emp
    Ensure 0 <= __return && __return <= 32 */
{
  return __builtin_popcount(x);
}

// Wrong: all 32 bits can be set.
int bad_population(unsigned x)
/*@ Require emp
    Ensure 0 <= __return && __return <= 31 */
{
  return __builtin_popcount(x);
}

int ok_constant_counts(void)
/*@ Require emp
    Ensure __return == 8 + 16 + 17 */
{
  return __builtin_clz(0xff0000) + __builtin_ctzll(0xff0000) + __builtin_ffs(0xff0000);
}

// Wrong: the constant has 8 leading zeros and its lowest bit is the 17th.
int bad_constant_counts(void)
/*@ Require emp
    Ensure __return == 8 + 16 + 16 */
{
  return __builtin_clz(0xff0000) + __builtin_ctzll(0xff0000) + __builtin_ffs(0xff0000);
}

unsigned ok_byte_swap(void)
/*@ Require emp
    Ensure __return == 0x3412 */
{
  return __builtin_bswap16(0x1234);
}

// Wrong: the bytes change places.
unsigned bad_byte_swap(void)
/*@ Require emp
    Ensure __return == 0x1234 */
{
  return __builtin_bswap16(0x1234);
}

int ok_function_name(void)
/*@ Require emp
    Ensure __return == 111 */
{
  return __func__[0];
}

// Wrong: this function's name starts with b.
int bad_function_name(void)
/*@ Require emp
    Ensure __return == 111 */
{
  return __func__[0];
}

int ok_floats_pass_through(double d, int x)
/*@ Require emp
    Ensure __return == x */
{
  double e = d * 2 + x;
  return e < 1.5 ? x : x;
}

// Wrong: nothing is known of floating-point results.
int bad_floats_pass_through(double d, int x)
/*@ Require emp
    Ensure __return == 1 */
{
  double e = d * 2 + x;
  return d == d;
}

int ok_omitted_operand(int x)
/*@ Require 0 < x && x < 100
    Ensure __return == 2 * x + 1 */
{
  int first = x++ ?: 7;
  return first + x;
}

// Wrong: the left operand is evaluated once.
int bad_omitted_operand(int x)
/*@ Require 0 < x && x < 100
    Ensure __return == 2 * x + 3 */
{
  int first = x++ ?: 7;
  return first + x;
}
