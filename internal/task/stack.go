package task

// stackDepth is about the stack, in bytes, that a step takes below Init.
const stackDepth = 8 << 10

// growStack makes room for the run on its goroutine's stack. Gonum starts a new goroutine
// for each run, whose stack Go doubles as needed, at a cost for each frame that is on it.
// In the middle of a step that would take a twentieth of a small run's time.
//
//go:noinline
func growStack(at uint) byte {
	var room [stackDepth]byte
	room[at%stackDepth] = 1 // a variable index keeps the compiler from dropping the array
	return room[0]
}
