/* Conditions that are not about integers. Rocq decides each by computation, or takes a way to do so as a parameter. */

//@ Inductive colour = Red | Black | Mixed(colour, list Z, option bool)
//@ Inductive bag{A} = Empty | Holding(A)
//@ Function blackness(c: colour): Z = c == Black ? 1 : 0
//@ Function same{A}(x: A, y: A): Z = x == y ? 1 : 0
//@ Function same_lists{A}(x: A, y: A): Z = same(cons(x, nil), cons(y, nil))
//@ Function is_empty{A}(b: bag A): Z = b == Empty ? 1 : 0
//@ Function has(x: Z, l: list Z): Z = In(x, l) ? 1 : 0
//@ Function all_small(l: list Z): Z = (forall x, In(x, l) => x < 9) ? 1 : 0

/*@ Function others{A}(x: A, l: list A): Z =
      match l with nil => 0 | cons(y, t) => (x == y ? 0 : 1) + others(x, t) end */

/*@ Predicate marks{A}(int *p, x: A, l: list A) =
      match l with nil => emp | cons(y, t) => *p == (x == y ? 1 : 0) && marks(p + 1, x, t) end */

//@ Lemma others_bounded{A}(x: A, y: A, l: list A): (x == y ? 0 : others(x, l)) <= Zlength(l)
//@ Lemma marks_start{A}(p: Z, x: A, l: list A): marks(p, x, l) |-- Zlength(l) >= 0 && marks(p, x, l)

int ok_data(void) /*@ With c Require c == Red Ensure __return == blackness(c) */ { return 0; }
int bad_data(void) /*@ With c Require c != Red Ensure __return == blackness(c) */ { return 1; }

int ok_generic(int x, int y) /*@ Require emp Ensure __return == same_lists(x, y) */ { return x == y; }
int bad_generic(int x, int y) /*@ Require emp Ensure __return == same_lists(x, y) */ { return x <= y; }

int ok_still_generic(void) /*@ With {B} (b: B) Require emp Ensure __return == same(b, b) */ { return 1; }
int bad_still_generic(void) /*@ With {B} (a b: B) Require emp Ensure __return == same(a, b) */ { return 1; }

int ok_of_functions(void) /*@ With (f: Z -> Z) Require emp Ensure __return == same(f, f) */ { return 1; }
int bad_of_functions(void) /*@ With (f g: Z -> Z) Require emp Ensure __return == same(f, g) */ { return 0; }

int ok_generic_data(int x) /*@ Require emp Ensure __return == is_empty(Holding(x)) */ { return 0; }
int bad_generic_data(int x) /*@ Require emp Ensure __return == is_empty(Holding(x)) */ { return 1; }

int ok_member(int x) /*@ With l Require emp Ensure __return == has(x, cons(x, l)) */ { return 1; }
int bad_member(int x) /*@ With l Require emp Ensure __return == has(x, l) */ { return 1; }

int ok_quantified(void) /*@ Require emp Ensure __return == all_small(nil) */ { return 1; }
int bad_quantified(int x) /*@ Require emp Ensure __return == all_small(cons(x, nil)) */ { return 1; }

void ok_lemma(int x, int y) /*@ With l Require x != y Ensure (x == y ? 0 : others(x, l)) <= Zlength(l) */ {}
void bad_lemma(int x, int y) /*@ With l Require x != y Ensure (x == y ? 0 : others(x, l)) < Zlength(l) */ {}

int ok_predicate(int *p, int x)
/*@ With l Require marks(p, x, cons(x, l)) Ensure __return == 1 && marks(p, x, cons(x, l)) */ { return *p; }
int bad_predicate(int *p, int x, int y)
/*@ With l Require marks(p, x, cons(y, l)) Ensure __return == 1 && marks(p, x, cons(y, l)) */ { return *p; }

void ok_counted_pairs(void)
/*@ With (a b: list (Z * colour)) x Require emp Ensure Permutation(app(a, cons(x, b)), cons(x, app(b, a))) */ {}
void bad_counted_pairs(void)
/*@ With (a b: list (Z * colour)) x Require emp Ensure Permutation(app(a, cons(x, b)), cons(x, app(b, b))) */ {}

void ok_counted_anything(void)
/*@ With {B} (a b: list B) x Require emp Ensure Permutation(cons(x, app(a, b)), app(rev(b), cons(x, a))) */ {}
void bad_counted_anything(void)
/*@ With {B} (a b: list B) x Require emp Ensure Permutation(cons(x, app(a, b)), app(rev(b), a)) */ {}
