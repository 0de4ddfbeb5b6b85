// Past the `break`, the view also lists the state that has left the loop.

int find(int *a, int n, int wanted)
/*@ With l
    Require 0 <= n && IntArray::full(a, n, l)
    Ensure 0 <= __return && __return <= n &&
           (__return < n => l[__return] == wanted) &&
           IntArray::full(a, n, l) */
{
  int i = 0;
  /*@ Inv 0 <= i && i <= n@pre */
  while (i < n) {
    if (a[i] == wanted)
      break;
    i++;
  }
  return i;
}
