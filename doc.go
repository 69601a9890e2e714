// Package yand minimises smooth functions by Yau's Affine Normal Descent, as a
// method for gonum's optimize package.
package yand
