package gen

// kron is R-MAT: each edge descends through the adjacency matrix, choosing the
// four quadrants with probabilities 0.57, 0.19, 0.19 and 0.05.
func kron(values map[string]uint64) layout {
	// Where each quadrant ends among the values of 16 random bits.
	const topLeft, topRight, bottomLeft = 57 << 16 / 100, 76 << 16 / 100, 95 << 16 / 100
	scale, seed := values["scale"], values["seed"]
	return layout{vertices: 1 << scale, positions: values["degree"] << scale, edge: func(position uint64) (u, v uint64, length float64, ok bool) {
		state := draw(seed, position)
		var random uint64
		for level := range scale {
			if level%4 == 0 {
				random = mix(state + level)
			}
			// A difference's sign bit compares without a branch to mispredict.
			r := random & 0xffff
			bottom := (topRight - 1 - r) >> 63
			right := (topLeft-1-r)>>63 ^ bottom ^ (bottomLeft-1-r)>>63
			u = u<<1 | bottom
			v = v<<1 | right
			random >>= 16
		}
		return u, v, between(state, 1, 255), true
	}}
}

// chain is a row of cliques with short edges. Half the pairs of vertices from
// neighbouring cliques are joined by long ones.
func chain(values map[string]uint64) layout {
	n, block, seed := values["n"], min(values["block"], values["n"]), values["seed"]
	return layout{vertices: n, positions: n * 2 * block, edge: func(position uint64) (u, v uint64, length float64, ok bool) {
		u, offset := position/(2*block), position%(2*block)
		v = u - u%block + offset
		random := draw(seed, position)
		if offset < block {
			return u, v, between(random, 1, 100), u < v && v < n
		}
		return u, v, between(random, 200, 1199), random&1 == 0 && v < n
	}}
}

// band joins each vertex to the next few with unit lengths.
func band(values map[string]uint64) layout {
	n, degree := values["n"], min(values["degree"], values["n"])
	return layout{vertices: n, positions: n * degree, edge: func(position uint64) (u, v uint64, length float64, ok bool) {
		u = position / degree
		v = u + 1 + position%degree
		return u, v, 1, v < n
	}}
}

// grid joins each vertex to its right and lower neighbours.
func grid(values map[string]uint64) layout {
	side, longest, seed := values["side"], values["max"], values["seed"]
	n := side * side
	return layout{vertices: n, positions: 2 * n, edge: func(position uint64) (u, v uint64, length float64, ok bool) {
		u, length = position/2, between(draw(seed, position), 1, longest)
		if position%2 == 0 {
			return u, u + 1, length, (u+1)%side != 0
		}
		return u, u + side, length, u+side < n
	}}
}
