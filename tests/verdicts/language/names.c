// What a name or a binder in a spec stands for.

//@ Extern Coq (perhaps_empty :: *)
//@ Inductive boxed = Box(perhaps_empty)
//@ Inductive colour = Red | Green

void ok_unused_number(void) /*@ Require emp Ensure exists (x: Z) (l: list perhaps_empty), emp */ {}
void ok_unused_colour(void) /*@ Require emp Ensure exists (c: colour), emp */ {}
void ok_given_a_value(void) /*@ With (x: perhaps_empty) Require emp Ensure exists y, y == x */ {}
void bad_unused_opaque(void) /*@ Require emp Ensure exists (x: perhaps_empty), emp */ {}
void bad_trivially_used(void) /*@ Require emp Ensure exists (x: perhaps_empty), x == x */ {}
void bad_unused_box(void) /*@ Require emp Ensure exists (x: boxed), emp */ {}
void bad_unused_function(void) /*@ Require emp Ensure exists (f: Z -> perhaps_empty), emp */ {}
void bad_unused_generic(void) /*@ With {A} Require emp Ensure exists (x: A), emp */ {}
void bad_in_a_body(void) /*@ Require emp Ensure emp */ { /*@ exists (x: perhaps_empty), emp */ }
void bad_as_a_premise(void) /*@ Require emp Ensure emp */ { /*@ exists (x: perhaps_empty), emp which implies emp */ }

void needs_one(void) /*@ Require exists (x: perhaps_empty), emp Ensure emp */;
void ok_has_one(void) /*@ Require exists (x: perhaps_empty), emp Ensure emp */ { needs_one(); }
void bad_has_none(void) /*@ Require emp Ensure emp */ { needs_one(); }

typedef char count;

int ok_parameter_hides_typedef(long long count) /*@ Require count == 3 Ensure __return == (count) - 1 + sizeof(count) */ { return 10; }
int bad_parameter_as_cast(int count) /*@ Require emp Ensure __return == (count) - 1 */ { return -1; }
int bad_parameter_as_type(long long count) /*@ Require emp Ensure __return == sizeof(count) */ { return 1; }

struct padded { struct {}; struct { int a, b; }; };

int ok_second_anonymous_member(struct padded v) /*@ Require emp Ensure __return == v.b */ { return v.b; }
int bad_second_anonymous_member(struct padded v) /*@ Require emp Ensure __return == v.b */ { return v.a; }

void ok_outer_static(void)
/*@ Require ok_outer_static::x == 0 Ensure ok_outer_static::x == 1 */
{
  { static int x; }
  static int x;
  x = 1;
}

void bad_inner_static(void)
/*@ Require bad_inner_static::x == 0 Ensure bad_inner_static::x == 1 */
{
  { static int x; x = 1; }
  static int x;
}
