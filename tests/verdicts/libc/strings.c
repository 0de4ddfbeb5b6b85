// A string function needs a terminator, and room for one.
#include <stdlib.h>
#include <string.h>

size_t ok_length(const char *s)
/*@ With t Require store_string(s, t) Ensure __return == Zlength(t) && store_string(s, t) */
{
  return strlen(s);
}

size_t ok_literal(void)
/*@ Require emp Ensure __return == 3 */
{
  return strlen("abc");
}

// Wrong: the string ends at the first 0.
size_t bad_literal(void)
/*@ Require emp Ensure __return == 3 */
{
  return strlen("a\0c");
}

// Wrong: the array has no terminator.
size_t bad_unterminated(void)
/*@ Require emp Ensure emp */
{
  char s[3] = "abc";
  return strlen(s);
}

char *ok_copy(const char *s)
/*@ With t Require Zlength(t) < 100 && store_string(s, t)
    Ensure store_string(s, t) * store_string(__return, t) * heap_block(__return, Zlength(t) + 1) */
{
  char *copy = malloc(strlen(s) + 1);
  if (!copy)
    abort();
  return strcpy(copy, s);
}

// Wrong: there is no room for the terminator.
void bad_copy(const char *s)
/*@ With t Require Zlength(t) < 100 && store_string(s, t) Ensure store_string(s, t) */
{
  char *copy = malloc(strlen(s));
  if (copy)
    strcpy(copy, s);
  free(copy);
}

int ok_copy_literal(void)
/*@ Require emp Ensure __return == 'b' */
{
  char buffer[8];
  strcpy(buffer, "abc");
  return buffer[1];
}

// Wrong: the buffer is too short.
void bad_copy_literal(void)
/*@ Require emp Ensure emp */
{
  char buffer[3];
  strcpy(buffer, "abc");
}

// Wrong: a long source leaves no terminator.
size_t bad_bounded_copy(const char *s)
/*@ With t Require store_string(s, t) Ensure store_string(s, t) */
{
  char buffer[4];
  strncpy(buffer, s, sizeof buffer);
  return strlen(buffer);
}

void ok_bounded_copy(const char *s)
/*@ With t Require store_string(s, t) Ensure store_string(s, t) */
{
  char buffer[4];
  strncpy(buffer, s, sizeof buffer);
}

void ok_append(char *a, const char *b)
/*@ With s t Require store_string(a, s) * store_string(b, t) * raw_bytes(a + Zlength(s) + 1, Zlength(t))
    Ensure store_string(a, app(s, t)) * store_string(b, t) */
{
  strcat(a, b);
}

// Wrong: nothing is owned past the first string.
void bad_append(char *a, const char *b)
/*@ With s t Require store_string(a, s) * store_string(b, t) Ensure store_string(a, app(s, t)) * store_string(b, t) */
{
  strcat(a, b);
}

int ok_duplicate(const char *s)
/*@ With t Require store_string(s, t) Ensure __return == 0 && store_string(s, t) */
{
  char *copy = strdup(s);
  int order = copy ? strcmp(copy, s) | strncmp(copy, s, 2) : 0;
  free(copy);
  return order;
}

// Wrong: the strings may differ.
int bad_compare(const char *a, const char *b)
/*@ With s t Require store_string(a, s) * store_string(b, t) Ensure __return == 0 && store_string(a, s) * store_string(b, t) */
{
  return strcmp(a, b);
}

// Wrong: only a prefix is compared.
int bad_compare_prefix(const char *a, const char *b)
/*@ With s t Require s != t && store_string(a, s) * store_string(b, t)
    Ensure __return != 0 && store_string(a, s) * store_string(b, t) */
{
  return strncmp(a, b, 2);
}

char *ok_find_end(char *s)
/*@ With t Require store_string(s, t) Ensure __return != NULL && store_string(s, t) */
{
  return strchr(s, 0);
}

// Wrong: the letter may be missing.
char *bad_find(char *s)
/*@ With t Require store_string(s, t) Ensure __return != NULL && store_string(s, t) */
{
  return strchr(s, 'x');
}

int ok_compare_literal(const char *s)
/*@ With n l Require CharArray::full(s, n, l) && In(0, l) Ensure (__return == 0 => l[0] == 'o') && CharArray::full(s, n, l) */
{
  return strcmp(s, "on");
}

// Wrong: the strings may differ after the first letter.
int bad_compare_literal(const char *s)
/*@ With n l Require CharArray::full(s, n, l) && In(0, l) Ensure (l[0] == 'o' => __return == 0) && CharArray::full(s, n, l) */
{
  return strcmp(s, "on");
}

int ok_is_on(const char *s)
/*@ With t Require store_string(s, t) Ensure (__return == 0 => Zlength(t) == 2) && store_string(s, t) */
{
  return strcmp(s, "on");
}

// Wrong: the terminator is not part of the text.
int bad_is_on(const char *s)
/*@ With t Require store_string(s, t) Ensure (__return == 0 => Zlength(t) == 3) && store_string(s, t) */
{
  return strcmp(s, "on");
}
