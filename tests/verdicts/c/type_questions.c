// Answers that hang on what the compiler counts as a constant, or on a part of a type that is easy to lose.

#include <stddef.h>

#define IS_CONSTANT(x) (sizeof(int) == sizeof(*(8 ? ((void *)((long)(x) * 0l)) : (int *)8)))

enum { N = 1 };
static const int columns = 3;
extern int (*completed)[];
extern int (*completed)[3];
typedef int __attribute__((aligned(16))) spaced;

int ok_null_takes_the_other_type(int *p) /*@ Require emp Ensure __return == 4 */ { return sizeof *(p ? NULL : p); }
int ok_constant(void) /*@ Require emp Ensure __return == 1 */ { return IS_CONSTANT(N + sizeof(completed)); }
int ok_variable(int x) /*@ Require emp Ensure __return == 0 */ { return IS_CONSTANT(x); }
int bad_folded_is_constant(int x) /*@ Require emp Ensure __return == 1 */ { return IS_CONSTANT(0 && x); }
int bad_cast_float_is_variable(void) /*@ Require emp Ensure __return == 0 */ { return IS_CONSTANT(1.5); }
int bad_null_cast_twice(int *p) /*@ Require emp Ensure __return == 4 */ { return sizeof *(p ? (void *)(char *)0 : p); }

int ok_sizeof_does_not_evaluate(void)
/*@ Require emp Ensure __return == 0 */
{
  int i = 0, rows[2][3];
  (void)sizeof rows[i++];
  return i;
}

int bad_sizeof_does_not_evaluate_a_variable_length(void)
/*@ Require emp Ensure __return == 0 */
{
  int i = 0, rows[2][columns];
  (void)sizeof rows[i++];
  return i;
}

int ok_restrict_counts(int *restrict p) /*@ Require emp Ensure __return == 0 */ { return _Generic(&p, int **: 1, default: 0); }
int bad_restrict_is_ignored(int *restrict p) /*@ Require emp Ensure __return == 1 */ { return _Generic(&p, int **: 1, default: 0); }

int bad_completed_type(void) /*@ Require emp Ensure __return == 1 */ { return _Generic(completed, int (*)[4]: 1, default: 0); }

int ok_typeof_object_keeps_alignment(void) /*@ Require emp Ensure __return == 16 */ { spaced x; return __alignof__(__typeof__(x)); }
#ifndef __clang__
int bad_cast_keeps_alignment(void) /*@ Require emp Ensure __return == 16 */ { return __alignof__(__typeof__((spaced)1)); }
#else
int bad_cast_keeps_alignment(void) /*@ Require emp Ensure __return == 4 */ { return __alignof__(__typeof__((spaced)1)); }
#endif

int bad_enumerator_of_a_skipped_choice(void)
/*@ Require emp Ensure __return == 1 */
{
  (void)_Generic(1, int: 0, default: sizeof(enum { N = 5 }));
  return N;
}

int bad_enumerator_before_its_place(void)
/*@ Require emp Ensure __return == 5 */
{
  do
    return N;
  while (sizeof(enum { N = 5 }) == 0);
}
