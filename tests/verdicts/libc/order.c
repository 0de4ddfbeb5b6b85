// The first pair of bytes that differs gives a comparison its sign. Bytes count as `unsigned char`.

#include <string.h>

int ok_bytes(unsigned char *p, unsigned char *q)
/*@ With a b
    Require p != NULL && q != NULL && UCharArray::full(p, 2, a) * UCharArray::full(q, 2, b) && a[0] == b[0] && a[1] < b[1]
    Ensure __return < 0 && UCharArray::full(p, 2, a) * UCharArray::full(q, 2, b) */
{
  return memcmp(p, q, 2);
}

int bad_later_byte_decides(unsigned char *p, unsigned char *q)
/*@ With a b
    Require p != NULL && q != NULL && UCharArray::full(p, 2, a) * UCharArray::full(q, 2, b) && a[1] < b[1]
    Ensure __return < 0 && UCharArray::full(p, 2, a) * UCharArray::full(q, 2, b) */
{
  return memcmp(p, q, 2);
}

int ok_strings(char *p, char *q)
/*@ With a b
    Require store_string(p, a) * store_string(q, b) && a[0] == 'a' && b[0] == 'b'
    Ensure __return < 0 && store_string(p, a) * store_string(q, b) */
{
  return strcmp(p, q);
}

int ok_high_letter_is_greater(char *p, char *q)
/*@ With a b
    Require store_string(p, a) * store_string(q, b) && a[0] == -23 && b[0] == 'b'
    Ensure __return > 0 && store_string(p, a) * store_string(q, b) */
{
  return strcmp(p, q);
}

int bad_high_letter_is_negative(char *p, char *q)
/*@ With a b
    Require store_string(p, a) * store_string(q, b) && a[0] == -23 && b[0] == 'b'
    Ensure __return < 0 && store_string(p, a) * store_string(q, b) */
{
  return strcmp(p, q);
}

int ok_prefix(char *p, char *q)
/*@ With a b
    Require store_string(p, a) * store_string(q, b) && a[0] == 'b' && b[0] == 'a'
    Ensure __return > 0 && store_string(p, a) * store_string(q, b) */
{
  return strncmp(p, q, 1);
}

int bad_empty_prefix(char *p, char *q)
/*@ With a b
    Require store_string(p, a) * store_string(q, b) && a[0] == 'b' && b[0] == 'a'
    Ensure __return > 0 && store_string(p, a) * store_string(q, b) */
{
  return strncmp(p, q, 0);
}
