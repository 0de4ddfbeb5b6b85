/* Functions that are large enough for indexes, named lists and loose joins to come into play. */

#define TEN(each, n) each(n##0) each(n##1) each(n##2) each(n##3) each(n##4) each(n##5) each(n##6) each(n##7) each(n##8) each(n##9)
#define EIGHTY(each) TEN(each, 1) TEN(each, 2) TEN(each, 3) TEN(each, 4) TEN(each, 5) TEN(each, 6) TEN(each, 7) TEN(each, 8)

#define FIELD(n) int f##n;
#define SET(n) s.f##n = x + n;
#define STORE(n) a[n - 10] = n; a[n + 70] = x;
#define CALL(n) case n: r = digit(); break;
#define FALL(n) case n: r++;
#define MARK(n) if (digit()) a[n - 10] = 1;

struct wide { EIGHTY(FIELD) };

int digit(void) /*@ Require emp Ensure 0 <= __return && __return <= 9 */;

int ok_fields(int x) /*@ Require x < 100 Ensure __return == x + 42 */
{
  struct wide s;
  EIGHTY(SET)
  struct wide t = s;
  return t.f42;
}

int bad_fields(int x) /*@ Require x < 100 Ensure __return == x + 43 */
{
  struct wide s;
  EIGHTY(SET)
  struct wide t = s;
  return t.f42;
}

int ok_unset_array(int x) /*@ Require emp Ensure __return == 13 */
{
  int a[160];
  TEN(STORE, 1)
  return a[3];
}

int bad_unset_array(int x) /*@ Require emp Ensure __return == 14 */
{
  int a[160];
  TEN(STORE, 1)
  return a[3];
}

int ok_stores(int x) /*@ Require emp Ensure __return == 13 */
{
  int a[200] = {0};
  TEN(STORE, 1) TEN(STORE, 2) STORE(30)
  return a[3] + a[199];
}

int bad_stores(int x) /*@ Require emp Ensure __return == 14 */
{
  int a[200] = {0};
  TEN(STORE, 1) TEN(STORE, 2) STORE(30)
  return a[3] + a[199];
}

int ok_cases_that_call(int x) /*@ Require emp Ensure 0 <= __return && __return <= 8 */
{
  int r = 0;
  switch (x) { EIGHTY(CALL) }
  if (r > 5) r--;
  return r;
}

int bad_cases_that_call(int x) /*@ Require emp Ensure __return <= 7 */
{
  int r = 0;
  switch (x) { EIGHTY(CALL) }
  if (r > 5) r--;
  return r;
}

int ok_cases_that_fall(int x) /*@ Require emp Ensure __return <= 80 */
{
  int r = 0;
  switch (x) { EIGHTY(FALL) }
  return r;
}

int bad_cases_that_fall(int x) /*@ Require emp Ensure __return <= 79 */
{
  int r = 0;
  switch (x) { EIGHTY(FALL) }
  return r;
}

int ok_marks(void) /*@ Require emp Ensure __return == 5 */
{
  int a[11] = {[10] = 5};
  MARK(10) MARK(11) MARK(12) MARK(13) MARK(14) MARK(15) MARK(16) MARK(17)
  return a[10];
}

int bad_marks(void) /*@ Require emp Ensure __return == 4 */
{
  int a[11] = {[10] = 5};
  MARK(10) MARK(11) MARK(12) MARK(13) MARK(14) MARK(15) MARK(16) MARK(17)
  return a[10];
}

int ok_first_mark(void) /*@ Require emp Ensure __return <= 1 */
{
  int a[10] = {0};
  MARK(10) MARK(11) MARK(12) MARK(13) MARK(14) MARK(15) MARK(16) MARK(17)
  return a[0];
}

int bad_first_mark(void) /*@ Require emp Ensure __return == 1 */
{
  int a[10] = {0};
  MARK(10) MARK(11) MARK(12) MARK(13) MARK(14) MARK(15) MARK(16) MARK(17)
  return a[0];
}

#define DOUBLE(n) z += z - p;

int ok_doubling(void) /*@ Require emp Ensure __return == 4 */
{
  char a[1] = {4}, *p = a, *z = p;
  TEN(DOUBLE, 1)
  return *z;
}

int bad_doubling(void) /*@ Require emp Ensure __return == 4 */
{
  char a[1000] = {4}, *p = a, *z = p + 1;
  TEN(DOUBLE, 1)
  return 4;
}
