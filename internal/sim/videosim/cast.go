package videosim

// The gains that suit the scene's light. They are those with which the VISCA simulator starts.
const (
	NeutralRedGain  = 0xC8
	NeutralBlueGain = 0xB4
)

// Cast is how much too strong red and blue are, as fractions. The zero value is the right white balance.
type Cast struct{ red, blue float32 }

// CastOf returns the cast under a white balance mode, which is named as 'visca wb' names it. The gains count only in
// manual mode. The scene's light is cooler than a lamp and warmer than daylight, so neither fixed mode suits it.
func CastOf(mode string, redGain, blueGain uint16) Cast {
	switch mode {
	case "manual":
		return Cast{red: float32(redGain)/NeutralRedGain - 1, blue: float32(blueGain)/NeutralBlueGain - 1}
	case "indoor":
		return Cast{red: -0.15, blue: 0.2}
	case "outdoor":
		return Cast{red: 0.15, blue: -0.2}
	}
	return Cast{}
}

// tint returns a colour of the scene as the camera sees it. A channel clips at white.
func (c Cast) tint(colour rgb) rgb {
	return rgb{min(colour[0]*(1+c.red), 255), colour[1], min(colour[2]*(1+c.blue), 255)}
}
