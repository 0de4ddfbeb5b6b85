// Goals that need a definition unfolded, a constructor told apart, or a case split.

//@ Inductive tree = Leaf | Node(tree, Z, tree)

/*@ Function keys(t: tree): list Z =
      match t with Leaf => nil | Node(l, k, r) => app(keys(l), cons(k, keys(r))) end */

/*@ Function ordered(t: tree): Prop =
      match t with
      | Leaf => True
      | Node(l, k, r) =>
          ordered(l) && ordered(r) && (forall x, In(x, keys(l)) => x <= k) && (forall x, In(x, keys(r)) => k <= x)
      end */

/*@ Function tally{A}(x: A, l: list A): Z =
      match l with nil => 0 | cons(y, rest) => (x == y ? 1 : 0) + tally(x, rest) end */

//@ Function absent{A}(x: A, l: list A): Prop = forall y, In(y, l) => (x == y ? 1 : 0) == 0

//@ Function twice(f: Z -> Z, x: Z): Z = f(f(x))

//@ Function above(limit: Z, x: Z): Z = x < limit ? limit : x

void ok_rotation(void)
/*@ With a x b y c
    Require ordered(Node(Node(a, x, b), y, c))
    Ensure ordered(Node(a, x, Node(b, y, c))) */
{
}

// Wrong: the two keys change places.
void bad_rotation(void)
/*@ With a x b y c
    Require ordered(Node(Node(a, x, b), y, c))
    Ensure ordered(Node(a, y, Node(b, x, c))) */
{
}

void ok_cases(void)
/*@ With t
    Require keys(t) == nil
    Ensure t == Leaf */
{
}

// Wrong: a tree with one key need not have it twice.
void bad_cases(void)
/*@ With t
    Require t != Leaf
    Ensure Zlength(keys(t)) >= 2 */
{
}

void ok_fields(int x, int y)
/*@ With a b
    Require Node(a, x, b) == Node(b, y + 1, Leaf)
    Ensure x > y && a == Leaf */
{
}

// Wrong: the keys differ by one.
void bad_fields(int x, int y)
/*@ With a b
    Require Node(a, x, b) == Node(b, y + 1, Leaf)
    Ensure x == y */
{
}

int ok_generic(int x, int y)
/*@ Require emp
    Ensure __return == tally(x, cons(y, cons(x, nil))) */
{
  return x == y ? 2 : 1;
}

// Wrong: y counts too when it equals x.
int bad_generic(int x, int y)
/*@ Require emp
    Ensure __return == tally(x, cons(y, cons(x, nil))) */
{
  return 1;
}

void ok_generic_quantifier(int x, int y)
/*@ Require absent(x, cons(y, nil))
    Ensure x != y */
{
}

// Wrong: nothing orders them.
void bad_generic_quantifier(int x, int y)
/*@ Require absent(x, cons(y, nil))
    Ensure x < y */
{
}

int ok_function_value(int x)
/*@ With f
    Require f == above(3)
    Ensure __return == twice(f, x) */
{
  return x < 3 ? 3 : x;
}

// Wrong: the limit is 3.
int bad_function_value(int x)
/*@ With f
    Require f == above(3)
    Ensure __return == twice(f, x) */
{
  return x < 2 ? 2 : x;
}
