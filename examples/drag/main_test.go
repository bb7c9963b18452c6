package main

func Example() {
	main()
	// Output:
	// drag = 18.84, and 6π = 18.85
}
