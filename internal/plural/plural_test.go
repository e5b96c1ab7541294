package plural

import "fmt"

func ExampleCount() {
	fmt.Println(Count(0, "retry"), Count(1, "retry"), Count(1, "stray byte"), Count(2, "stray byte"))
	// Output: 0 retries 1 retry 1 stray byte 2 stray bytes
}
