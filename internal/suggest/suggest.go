// Package suggest finds the word that a user probably meant.
package suggest

import "strings"

// Nearest returns the known word closest to word, or "" if none is close.
// Case is ignored, and of equally close words the first wins.
func Nearest(word string, known []string) string {
	w := []rune(strings.ToLower(word))
	best, least := "", max(1, len(w)/3)+1
	for _, candidate := range known {
		c := []rune(strings.ToLower(candidate))
		if len(w) > len(c)+least {
			continue
		}
		// Replacing every letter is not a slip of the finger.
		if d := distance(w, c); d < least && d < max(len(w), len(c)) {
			best, least = candidate, d
		}
	}
	if best != "" || len(w) < 3 {
		return best
	}
	for _, candidate := range known {
		if strings.HasPrefix(strings.ToLower(candidate), string(w)) {
			return candidate
		}
	}
	return ""
}

// distance counts the insertions, deletions, replacements and swaps of
// neighbours that turn a into b.
func distance(a, b []rune) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range b {
			replace := old[j]
			if a[i] != b[j] {
				replace++
			}
			row[j+1] = min(replace, old[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
