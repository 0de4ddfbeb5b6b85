// An AVL tree: each node stores its height, and its subtrees differ in height by at most one.
#include <limits.h>
#include <stdlib.h>

struct node {
  int key, height;
  struct node *left, *right;
};

//@ Inductive tree = Leaf | Node(tree, Z, tree)

/*@ Function height(t: tree): Z =
      match t with
      | Leaf => 0
      | Node(l, _, r) => 1 + Zmax(height(l), height(r))
      end */

/*@ Function balanced(t: tree): Prop =
      match t with
      | Leaf => True
      | Node(l, _, r) => balanced(l) && balanced(r) && Zabs(height(l) - height(r)) <= 1
      end */

/*@ Function keys(t: tree): list Z =
      match t with
      | Leaf => nil
      | Node(l, k, r) => app(keys(l), cons(k, keys(r)))
      end */

// The keys ascend from left to right, and lie between `low` and `high`.
/*@ Function ordered(t: tree, low high: Z): Prop =
      match t with
      | Leaf => True
      | Node(l, k, r) => low <= k && k <= high && ordered(l, low, k) && ordered(r, k, high)
      end */

/*@ Predicate stored(struct node *p, t: tree) =
      match t with
      | Leaf => p == NULL && emp
      | Node(l, k, r) =>
          p != NULL && p->key == k && p->height == 1 + Zmax(height(l), height(r)) &&
          malloced(p) * stored(p->left, l) * stored(p->right, r)
      end */

// A node whose own height, unlike those below it, may be out of date.
/*@ Predicate stale(struct node *p, l: tree, k: Z, r: tree) =
      p != NULL && p->key == k && undef_data_at(&p->height) *
      malloced(p) * stored(p->left, l) * stored(p->right, r) */

//@ Lemma height_is_natural(t: tree): height(t) >= 0

static int height_of(struct node *p)
/*@ With t
    Require stored(p, t)
    Ensure __return == height(t) && stored(p, t) */
{
  return p == NULL ? 0 : p->height;
}

static void measure(struct node *p)
/*@ With l k r
    Require height(Node(l, k, r)) <= INT_MAX && stale(p, l, k, r)
    Ensure stored(p, Node(l, k, r)) */
{
  int left = height_of(p->left);
  int right = height_of(p->right);
  p->height = 1 + (left < right ? right : left);
}

static struct node *rotate_right(struct node *p)
/*@ With a x b y c
    Require height(Node(a, x, Node(b, y, c))) <= INT_MAX && stale(p, Node(a, x, b), y, c)
    Ensure stored(__return, Node(a, x, Node(b, y, c))) */
{
  struct node *top = p->left;
  p->left = top->right;
  measure(p);
  top->right = p;
  measure(top);
  return top;
}

static struct node *rotate_left(struct node *p)
/*@ With a x b y c
    Require height(Node(Node(a, x, b), y, c)) <= INT_MAX && stale(p, a, x, Node(b, y, c))
    Ensure stored(__return, Node(Node(a, x, b), y, c)) */
{
  struct node *top = p->right;
  p->right = top->left;
  measure(p);
  top->left = p;
  measure(top);
  return top;
}

static struct node *rebalance(struct node *p)
/*@ With l k r low high
    Require ordered(Node(l, k, r), low, high) &&
            balanced(l) && balanced(r) && Zabs(height(l) - height(r)) <= 2 &&
            height(Node(l, k, r)) <= INT_MAX && stale(p, l, k, r)
    Ensure exists t,
      balanced(t) && ordered(t, low, high) && keys(t) == keys(Node(l, k, r)) && stored(__return, t) &&
      (t == Node(l, k, r) ||
       Zabs(height(l) - height(r)) == 2 &&
       height(Node(l, k, r)) - 1 <= height(t) && height(t) <= height(Node(l, k, r))) */
{
  int tilt = height_of(p->left) - height_of(p->right);
  if (tilt == 2) {
    if (height_of(p->left->left) < height_of(p->left->right))
      p->left = rotate_left(p->left);
    return rotate_right(p);
  }
  if (tilt == -2) {
    if (height_of(p->right->right) < height_of(p->right->left))
      p->right = rotate_right(p->right);
    return rotate_left(p);
  }
  measure(p);
  return p;
}

struct node *avl_insert(struct node *p, int key)
/*@ With t low high
    Require low <= key && key <= high && ordered(t, low, high) &&
            balanced(t) && height(t) < INT_MAX && stored(p, t)
    Ensure exists u,
      balanced(u) && ordered(u, low, high) && height(t) <= height(u) && height(u) <= height(t) + 1 &&
      Permutation(keys(u), cons(key, keys(t))) && stored(__return, u) */
{
  if (p == NULL) {
    p = malloc(sizeof *p);
    if (p == NULL)
      abort();
    p->key = key;
    p->left = NULL;
    p->right = NULL;
  } else if (key < p->key) {
    p->left = avl_insert(p->left, key) /*@ where low = low, high = p->key */;
  } else {
    p->right = avl_insert(p->right, key) /*@ where low = p->key, high = high */;
  }
  return rebalance(p) /*@ where low = low, high = high */;
}
