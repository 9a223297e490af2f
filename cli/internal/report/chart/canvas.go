package chart

import (
	"image"
	imagedraw "image/draw"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// A canvas is gonum's, but copies an image that has the canvas's own resolution. gonum would resample it, which
// blurs it and costs more than making it.
type canvas struct{ *vgimg.Canvas }

// DrawImage puts such an image at the nearest whole pixel.
func (c canvas) DrawImage(at vg.Rectangle, img image.Image) {
	if img.Bounds().Size() != c.pixels(at.Size()) {
		c.Canvas.DrawImage(at, img)
		return
	}
	corner, to := c.pixels(vg.Point{X: at.Min.X, Y: at.Max.Y}), c.Image()
	corner.Y = to.Bounds().Dy() - corner.Y
	imagedraw.Draw(to, img.Bounds().Add(corner), img, image.Point{}, imagedraw.Src)
}

func (c canvas) pixels(p vg.Point) image.Point {
	return image.Pt(int(math.Round(p.X.Dots(c.DPI()))), int(math.Round(p.Y.Dots(c.DPI()))))
}

// pixelsOf returns the size of a part of a [canvas], which is at least one pixel.
func pixelsOf(part draw.Canvas) image.Point {
	inner := part.Canvas
	for {
		switch c := inner.(type) {
		case draw.Canvas:
			inner = c.Canvas
		default:
			size := c.(canvas).pixels(part.Size())
			return image.Pt(max(size.X, 1), max(size.Y, 1))
		}
	}
}
