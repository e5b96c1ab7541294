package ucam

import "slices"

// pictureCopies collects the copies of each part of one snapshot, over any number of readings. A part is one package
// of a JPEG, or a whole RAW frame. A part is settled once enough of its copies agree.
type pictureCopies struct {
	// parts counts, for each part, how often each content has arrived.
	parts []map[string]int
	// skipped lists the parts that a reading had to go on without.
	skipped []int
	// disputed counts the parts that have arrived with more than one content.
	disputed int
	// useful counts the copies in the latest reading that were of a part not yet settled.
	useful int
}

// expect makes room for a picture with that many parts.
func (p *pictureCopies) expect(parts int) {
	for len(p.parts) < parts {
		p.parts = append(p.parts, map[string]int{})
	}
}

// add records one copy of a part.
func (p *pictureCopies) add(part int, data []byte) {
	if _, settled := p.agreed(part, true); !settled {
		p.useful++
	}
	counts := p.parts[part]
	counts[string(data)]++
	if isNew := counts[string(data)] == 1; isNew && len(counts) == 2 {
		p.disputed++
	}
}

// skip records that a part could not be read, and reports whether the reading should go on without it. It should not
// if the part has never arrived and was skipped before, because then it probably never will arrive.
func (p *pictureCopies) skip(part int) bool {
	hopeless := len(p.parts[part]) == 0 && slices.Contains(p.skipped, part)
	p.skipped = append(p.skipped, part)
	return !hopeless
}

// needed returns how many copies of a part must agree. A line that has fooled the checksum in several parts will now
// and then swap the same two bytes twice, so it needs three.
func (p *pictureCopies) needed(verify bool) int {
	switch {
	case !verify:
		return 1
	case p.disputed > 1:
		return 3
	}
	return 2
}

// agreed returns the commonest content of a part. It is settled if it has enough copies, and more than any other.
func (p *pictureCopies) agreed(part int, verify bool) (content string, settled bool) {
	most, tied := 0, false
	for data, count := range p.parts[part] {
		if count >= most {
			tied = count == most
			content = data
			most = count
		}
	}
	return content, !tied && most >= p.needed(verify)
}

// lastUnsettled returns the last part that needs another copy, or -1 if none does.
func (p *pictureCopies) lastUnsettled(verify bool) int {
	for part := range slices.Backward(p.parts) {
		if _, settled := p.agreed(part, verify); !settled {
			return part
		}
	}
	return -1
}

// result joins the parts, which must all be settled.
func (p *pictureCopies) result(verify bool) (data []byte) {
	for part := range p.parts {
		content, _ := p.agreed(part, verify)
		data = append(data, content...)
	}
	return data
}
