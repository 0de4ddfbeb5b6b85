// Assertions are proved, exits end a path, and output needs what it reads.
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>

void ok_assert(int n)
/*@ Require n > 0 Ensure emp */
{
  assert(n >= 1);
}

// Wrong: n may be 1.
void bad_assert(int n)
/*@ Require n > 0 Ensure emp */
{
  assert(n > 1);
}

int ok_exit(int n)
/*@ Require emp Ensure __return >= 0 */
{
  if (n < -100)
    exit(EXIT_FAILURE);
  return abs(n);
}

// Wrong: INT_MIN has no absolute value.
int bad_abs(int n)
/*@ Require emp Ensure __return >= 0 */
{
  return abs(n);
}

void ok_print(const char *s, int n)
/*@ With t Require store_string(s, t) Ensure store_string(s, t) */
{
  printf("%s: %d\n", s, n);
  puts("done");
  putchar('\n');
}

// Wrong: the string is not owned.
void bad_print(const char *s)
/*@ Require emp Ensure emp */
{
  puts(s);
}

void ok_format(int n)
/*@ Require emp Ensure emp */
{
  char buffer[16];
  if (snprintf(buffer, sizeof buffer, "%d", n) >= 0)
    puts(buffer);
}

// Wrong: the size is larger than the buffer.
void bad_format(int n)
/*@ Require emp Ensure emp */
{
  char buffer[16];
  snprintf(buffer, 17, "%d", n);
}

// Wrong: getchar may return EOF.
int bad_input(void)
/*@ Require emp Ensure __return >= 0 */
{
  return getchar();
}

void ok_format_strings(const char *a, const char *b)
/*@ With s t Require store_string(a, s) * store_string(b, t) Ensure store_string(a, s) * store_string(b, t) */
{
  char buffer[16];
  if (snprintf(buffer, sizeof(buffer), "%s/%s", a, b) < 0)
    fprintf(stderr, "cannot format %s\n", a);
}

// Wrong: the string is in the buffer.
void bad_format_strings(void)
/*@ Require emp Ensure emp */
{
  char buffer[16] = "a";
  snprintf(buffer, sizeof(buffer), "%s/", buffer);
}

// Wrong: this stream may be null.
void bad_stream(FILE *stderr)
/*@ Require emp Ensure emp */
{
  fprintf(stderr, "text");
}
