// Initialisers and literals.

struct pair {
  int a[2];
  int b;
};

int ok_elided_braces(void)
/*@ Require emp
    Ensure __return == 3 */
{
  struct pair p[] = {1, 2, 3, 4};
  return p[0].b + p[1].b;
}

// Wrong: with the braces left out, the third value goes to b.
int bad_elided_braces(void)
/*@ Require emp
    Ensure __return == 2 */
{
  struct pair p[] = {1, 2, 3, 4};
  return p[0].b + p[1].b;
}

int ok_after_designator(void)
/*@ Require emp
    Ensure __return == 56 */
{
  struct pair p = {.a[1] = 5, 6};
  return 10 * p.a[1] + p.b + p.a[0];
}

// Wrong: values go on after the designated element.
int bad_after_designator(void)
/*@ Require emp
    Ensure __return == 50 */
{
  struct pair p = {.a[1] = 5, 6};
  return 10 * p.a[1] + p.b + p.a[0];
}

int ok_overridden(void)
/*@ Require emp
    Ensure __return == 0 */
{
  struct pair p = {.a[1] = 7, .a = {1}};
  return p.a[1];
}

// Wrong: a later list replaces the whole member.
int bad_overridden(void)
/*@ Require emp
    Ensure __return == 7 */
{
  struct pair p = {.a[1] = 7, .a = {1}};
  return p.a[1];
}

int ok_range(void)
/*@ Require emp
    Ensure __return == 16 + 9 */
{
  int a[] = {[1 ... 3] = 9};
  return sizeof a + a[3] + a[0];
}

// Wrong: the range includes its last index.
int bad_range(void)
/*@ Require emp
    Ensure __return == 12 + 9 */
{
  int a[] = {[1 ... 3] = 9};
  return sizeof a + a[3] + a[0];
}

int ok_exact_string(void)
/*@ Require emp
    Ensure __return == 0 */
{
  char s[4] = "abc";
  return s[3];
}

// Wrong: an array that the string just fills has no terminator.
int bad_exact_string(void)
/*@ Require emp
    Ensure __return == 0 */
{
  char s[3] = "abc";
  return s[3];
}

int ok_escapes(void)
/*@ Require emp
    Ensure __return == 5 + 49 */
{
  return sizeof("\0011" "\x1" "1") + "\0011"[1];
}

// Wrong: the escape takes three octal digits at most, and the strings are joined after it.
int bad_escapes(void)
/*@ Require emp
    Ensure __return == 4 + 49 */
{
  return sizeof("\0011" "\x1" "1") + "\0011"[1];
}

int ok_literal_address(void)
/*@ Require emp
    Ensure __return == 0 */
{
  const char *s = "";
  return s == 0;
}

// Wrong: a literal has an address.
int bad_literal_address(void)
/*@ Require emp
    Ensure __return == 1 */
{
  const char *s = "";
  return s == 0;
}

int ok_equal_literals(void)
/*@ Require emp
    Ensure __return <= 1 */
{
  const char *a = "same";
  const char *b = "same";
  return a == b;
}

// Wrong: equal literals may or may not be one object.
int bad_equal_literals(void)
/*@ Require emp
    Ensure __return == 0 */
{
  const char *a = "same";
  const char *b = "same";
  return a == b;
}

int ok_wide_string(void)
/*@ Require emp
    Ensure __return == 233 */
{
  return L"é"[0];
}

// Wrong: an element of a wide string holds the whole character.
int bad_wide_string(void)
/*@ Require emp
    Ensure __return == 195 */
{
  return L"é"[0];
}

struct entry {
  const char *name;
  int value;
};

static const struct entry table[] = {{"one", 1}, {"two", 2}};

int ok_constant_table(void)
/*@ Require emp
    Ensure __return == 116 + 2 */
{
  return table[1].name[0] + table[1].value;
}

// Wrong: the second name starts with t.
int bad_constant_table(void)
/*@ Require emp
    Ensure __return == 111 + 2 */
{
  return table[1].name[0] + table[1].value;
}

static const int steady = 4;
static const volatile int port = 4;

int ok_constant_global(void)
/*@ Require emp
    Ensure __return == 4 */
{
  return steady;
}

// Wrong: a volatile constant can change.
int bad_constant_global(void)
/*@ Require emp
    Ensure __return == 4 */
{
  return port;
}

struct link {
  struct link *next;
};

int ok_own_address(void)
/*@ Require emp
    Ensure __return == 1 */
{
  struct link node = {&node};
  return node.next == &node;
}

// Wrong: the node points at itself.
int bad_own_address(void)
/*@ Require emp
    Ensure __return == 0 */
{
  struct link node = {&node};
  return node.next == &node;
}

int ok_literal_lifetime(void)
/*@ Require emp
    Ensure __return == 1 */
{
  int *p;
  p = &(int){1};
  return *p;
}

// Wrong: a compound literal in a condition dies with the if statement.
int bad_literal_lifetime(void)
/*@ Require emp
    Ensure __return == 1 */
{
  int *p;
  if ((p = &(int){1})) {}
  return *p;
}

int ok_write_to_const(void)
/*@ Require emp
    Ensure __return == 2 */
{
  int x = 1;
  *(int *)&x = 2;
  return x;
}

// Wrong: a const object may not be written, even through a cast.
int bad_write_to_const(void)
/*@ Require emp
    Ensure __return == 2 */
{
  const int x = 1;
  *(int *)&x = 2;
  return x;
}

struct flags {
  unsigned low : 2;
  _Bool set : 1;
};

int ok_bit_field_values(void)
/*@ Require emp
    Ensure __return == 1 + 1 */
{
  struct flags f = {.set = 2};
  int stored = f.low = 5;
  return stored + f.set;
}

// Wrong: the value of an assignment is what the bit-field then holds.
int bad_bit_field_values(void)
/*@ Require emp
    Ensure __return == 5 + 1 */
{
  struct flags f = {.set = 2};
  int stored = f.low = 5;
  return stored + f.set;
}

struct pair make_pair(int b)
/*@ Require emp
    Ensure __return.b == b */;

int ok_member_of_result(void)
/*@ Require emp
    Ensure __return == 2 */
{
  struct pair p = make_pair(1);
  p = make_pair(2);
  return make_pair(p.b).b;
}

// Wrong: the member comes from the second call.
int bad_member_of_result(void)
/*@ Require emp
    Ensure __return == 1 */
{
  struct pair p = make_pair(1);
  p = make_pair(2);
  return make_pair(p.b).b;
}
