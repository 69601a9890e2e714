package harness

import (
	"runtime"
	"sync"
)

// parallel calls do with each index below n, on every core.
func parallel(n int, do func(i int)) {
	var wg sync.WaitGroup
	cores := make(chan struct{}, runtime.GOMAXPROCS(0))
	for i := range n {
		cores <- struct{}{}
		wg.Add(1)
		go func() {
			defer wg.Done()
			do(i)
			<-cores
		}()
	}
	wg.Wait()
}
