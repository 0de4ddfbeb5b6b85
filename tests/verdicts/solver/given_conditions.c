/* Conditions that are parameters. */

//@ Function pick(p: Prop, a b: Z): Z = p ? a : b

/*@ Function count(p: Z -> Prop, l: list Z): Z =
      match l with nil => 0 | cons(y, t) => (p(y) ? 1 : 0) + count(p, t) end */

//@ Predicate flag(int *p, c: Prop) = *p == (c ? 1 : 0)

int ok_given_condition(int x) /*@ Require emp Ensure __return == pick(x < 0, 1, 0) */ { return x < 0; }
int bad_given_condition(int x) /*@ Require emp Ensure __return == pick(x < 0, 1, 0) */ { return x <= 0; }

int ok_given_test(int x)
/*@ Require emp Ensure __return == count(fun (y: Z) => y < 0, cons(x, nil)) */ { return x < 0; }
int bad_given_test(int x)
/*@ Require emp Ensure __return == count(fun (y: Z) => y < 0, cons(x, nil)) */ { return x <= 0; }

void ok_given_to_predicate(int *p, int x) /*@ Require flag(p, x < 0) Ensure flag(p, x >= 0) */ { *p = !*p; }
void bad_given_to_predicate(int *p, int x) /*@ Require flag(p, x < 0) Ensure flag(p, x > 0) */ { *p = !*p; }
