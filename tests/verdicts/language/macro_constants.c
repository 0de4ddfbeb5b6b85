// A macro that is a constant is the same number in a spec as in the code.

enum { LAST = 7 };

#define FAILED ((void *)-1)
#define WIDE (0x100000000 + 1u)
#define LONG_SUM (-5LL + 1u)
#define HALF (-2 / 2u)
#define PRODUCT (2u * 0x80000000u)
#define SHORTFALL (sizeof(int) - 8)
#define LARGER(a, b) ((a) > (b) ? (a) : (b))
#define BELOW (-1 < 1u)
#define SECOND ((int *)0x1000 + 1)
#define MASK(n) ((n) >= 32 ? ~0u : (1u << (n)) - 1)
#define TOP (1 << 31)
#define HIGH (~0 << 4)
#define NARROW ((unsigned char)(LAST - 8) + 1)

void *ok_pointer(void) /*@ Require emp Ensure __return == FAILED */ { return FAILED; }
void *bad_pointer(void) /*@ Require emp Ensure __return != FAILED */ { return FAILED; }
long long ok_wide(void) /*@ Require emp Ensure __return == WIDE */ { return WIDE; }
long long bad_wide(void) /*@ Require emp Ensure __return == WIDE */ { return 1; }
long long ok_long_sum(void) /*@ Require emp Ensure __return == LONG_SUM */ { return LONG_SUM; }
long long bad_long_sum(void) /*@ Require emp Ensure __return == LONG_SUM */ { return 4294967292; }
unsigned ok_half(void) /*@ Require emp Ensure __return == HALF */ { return HALF; }
unsigned bad_half(void) /*@ Require emp Ensure __return == HALF */ { return -1; }
unsigned ok_product(void) /*@ Require emp Ensure PRODUCT == __return */ { return PRODUCT; }
unsigned bad_product(void) /*@ Require emp Ensure PRODUCT != __return */ { return PRODUCT; }
unsigned long ok_shortfall(void) /*@ Require emp Ensure __return == SHORTFALL */ { return SHORTFALL; }
long bad_shortfall(void) /*@ Require emp Ensure __return == SHORTFALL */ { return -4; }
unsigned ok_larger(void) /*@ Require emp Ensure __return == LARGER(-1, 1u) */ { return LARGER(-1, 1u); }
unsigned bad_larger(void) /*@ Require emp Ensure __return == LARGER(-1, 1u) */ { return 1; }
int ok_larger_of_variables(int x) /*@ Require emp Ensure __return == LARGER(x, 0) */ { return LARGER(x, 0); }
void ok_comparison(void) /*@ Require emp Ensure !BELOW */ {}
void bad_comparison(void) /*@ Require emp Ensure BELOW */ {}
void ok_stride(void) /*@ Require emp Ensure SECOND == 0x1004 */ {}
void bad_stride(void) /*@ Require emp Ensure SECOND == 0x1001 */ {}
void ok_branch_not_taken(void) /*@ Require emp Ensure MASK(32) == 4294967295 && MASK(3) == 7 */ {}
int ok_promotion(void) /*@ Require emp Ensure __return == NARROW && __return == 256 */ { return NARROW; }
void ok_outside_a_macro(void) /*@ Require emp Ensure -2 / 2u == -1 */ {}
void ok_signed_shifts(void) /*@ Require emp Ensure TOP == INT_MIN && HIGH == -16 */ {}
void bad_top_bit(void) /*@ Require emp Ensure TOP > 0 */ {}
