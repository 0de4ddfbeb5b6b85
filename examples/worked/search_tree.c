// A set of integers as a binary search tree. The specs speak of which keys it has, whatever its shape.
#include <stdlib.h>

struct node {
  int key;
  struct node *left, *right;
};

//@ Inductive tree = Leaf | Node(tree, Z, tree)

/*@ Predicate stored(struct node *p, t: tree) =
      match t with
      | Leaf => p == NULL && emp
      | Node(l, k, r) =>
          p != NULL && p->key == k && malloced(p) * stored(p->left, l) * stored(p->right, r)
      end */

/*@ Function has(t: tree, x: Z): Prop =
      match t with
      | Leaf => False
      | Node(l, k, r) => x == k || has(l, x) || has(r, x)
      end */

/*@ Function ordered(t: tree): Prop =
      match t with
      | Leaf => True
      | Node(l, k, r) =>
          ordered(l) && ordered(r) && (forall x, has(l, x) => x < k) && (forall x, has(r, x) => k < x)
      end */

int tree_has(struct node *p, int key)
/*@ With t
    Require ordered(t) && stored(p, t)
    Ensure __return == (has(t, key) ? 1 : 0) && stored(p, t) */
{
  if (p == NULL)
    return 0;
  if (key == p->key)
    return 1;
  return tree_has(key < p->key ? p->left : p->right, key);
}

struct node *tree_insert(struct node *p, int key)
/*@ With t
    Require ordered(t) && stored(p, t)
    Ensure exists u, ordered(u) && (forall x, has(u, x) <=> has(t, x) || x == key) && stored(__return, u) */
{
  if (p == NULL) {
    p = malloc(sizeof *p);
    if (p == NULL)
      abort();
    p->key = key;
    p->left = NULL;
    p->right = NULL;
  } else if (key < p->key) {
    p->left = tree_insert(p->left, key);
  } else if (key > p->key) {
    p->right = tree_insert(p->right, key);
  }
  return p;
}

int tree_least(struct node *p)
/*@ With t
    Require p != NULL && ordered(t) && stored(p, t)
    Ensure has(t, __return) && (forall x, has(t, x) => __return <= x) && stored(p, t) */
{
  if (p->left == NULL)
    return p->key;
  return tree_least(p->left);
}

struct node *tree_delete(struct node *p, int key)
/*@ With t
    Require ordered(t) && stored(p, t)
    Ensure exists u, ordered(u) && (forall x, has(u, x) <=> has(t, x) && x != key) && stored(__return, u) */
{
  if (p == NULL)
    return NULL;
  if (key < p->key) {
    p->left = tree_delete(p->left, key);
  } else if (key > p->key) {
    p->right = tree_delete(p->right, key);
  } else if (p->right != NULL) {
    p->key = tree_least(p->right);
    p->right = tree_delete(p->right, p->key);
  } else {
    struct node *left = p->left;
    free(p);
    return left;
  }
  return p;
}
