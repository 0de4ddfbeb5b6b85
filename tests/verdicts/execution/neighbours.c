// A pointer just past one object may equal the address of the next, but it does not point to it.
int ok_own_element(void) /*@ Require emp Ensure __return == 1 */
{
  int a[1] = {0}, b[1] = {1}, *p = a;
  if (a + 1 == b)
    *p = 1;
  return b[0];
}

int bad_write_to_the_neighbour(void) /*@ Require emp Ensure __return == 1 */
{
  int a[1] = {0}, b[1] = {1}, *p = a + 1;
  if (p == b)
    *p = 1;
  return b[0];
}

int bad_read_of_the_neighbour(int *q) /*@ Require *q == 1 Ensure __return == 1 && *q == 1 */
{
  int a[1] = {0}, *p = a + 1;
  return p == q ? *p : 1;
}
