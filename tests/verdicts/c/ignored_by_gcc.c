// flags: -std=gnu2x
// What gcc passes over with a warning, or takes otherwise than it reads.

struct __attribute__((__packed__)) tight { char c; int i; };
struct __attribute__((_packed)) misspelt { char c; int i; };

#pragma pack(push, 1)
struct pushed { char c; int i; };
#pragma pack(pop)

#pragma GCC push_options
#pragma GCC optimize("pack-struct", "short-enums")
struct optimised { char c; int i; };
enum small { SMALL };
#pragma GCC pop_options

#pragma pack(1,)
struct malformed { char c; int i; };
#pragma pack()

int ok_packed(void) /*@ Require emp Ensure __return == 10 */ { return sizeof(struct tight) + sizeof(struct pushed); }
int bad_misspelt_attribute(void) /*@ Require emp Ensure __return == 5 */ { return sizeof(struct misspelt); }
int bad_malformed_pragma(void) /*@ Require emp Ensure __return == 5 */ { return sizeof(struct malformed); }
int bad_struct_under_options(void) /*@ Require emp Ensure __return == 8 */ { return sizeof(struct optimised); }
int bad_enum_under_options(void) /*@ Require emp Ensure __return == 4 */ { return sizeof(enum small); }

[[gnu::noreturn]] void stop(void) /*@ Require emp Ensure emp */;
[[other::noreturn]] void go_on(void) /*@ Require emp Ensure emp */;
void (__attribute__((noreturn)) *stopper(void))(void) /*@ Require emp Ensure emp */;

void ok_noreturn(void) /*@ Require emp Ensure False */ { stop(); }
void bad_foreign_noreturn(void) /*@ Require emp Ensure False */ { go_on(); }
void bad_result_is_noreturn(void) /*@ Require emp Ensure False */ { stopper(); }

static int checked(int x) { if (x) __builtin_trap(); return 0; }
__attribute__((const)) static int dropped(int x) { if (x) __builtin_trap(); return 0; }

int ok_trap(int x) /*@ Require emp Ensure __return == 0 */ { checked(x); return x; }
int bad_trap_in_a_dropped_call(int x) /*@ Require emp Ensure __return == 0 */ { dropped(x); return x; }

void bad_independent_rounds(int n)
/*@ Require 0 <= n Ensure emp */
{
  //@ Inv 0 <= n
#pragma GCC ivdep
  while (n > 0)
    n--;
}
