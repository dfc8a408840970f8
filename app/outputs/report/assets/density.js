// Thousands of lines as one image of how densely they lie. Stroking them one by one is too slow
// without a graphics card, and hides all but the last few under a solid block of colour.

/**
 * Paint the lines of `rows` through horizontal axes, each with its `scale` and its height `y`.
 * A line adds ink to a span of each row of pixels. Only the ends of a span are recorded, and a
 * running sum fills it in.
 */
function paintLines(canvas, axes, rows, colour, strongest) {
  const { width, height } = canvas;
  const zoom = width / canvas.clientWidth;
  const stride = width + 4;
  const ink = new Float32Array(stride * height);

  for (let i = 1; i < axes.length; i++) {
    const [top, bottom] = [axes[i - 1].y, axes[i].y].map((y) => Math.round(y * zoom));
    const counts = new Map();
    for (const row of rows) {
      const from = Math.round(axes[i - 1].scale.of(row) * zoom);
      const to = Math.round(axes[i].scale.of(row) * zoom);
      if (!(from >= 0 && from < width && to >= 0 && to < width)) continue;
      counts.set(from * width + to, (counts.get(from * width + to) ?? 0) + 1);
    }
    // Each line has two edges, of which the first adds its ink and the second takes it away.
    const [starts, slopes, amounts] = [0, 1, 2].map(() => new Float32Array(2 * counts.size));
    let edge = 0;
    for (const [key, count] of counts) {
      const from = Math.floor(key / width);
      const slope = ((key % width) - from) / (bottom - top);
      for (const side of [-1, 1]) {
        starts[edge] = from + (slope + side * Math.sqrt(1 + slope * slope) * zoom) / 2;
        slopes[edge] = slope;
        amounts[edge++] = -side * count;
      }
    }
    for (let y = top; y < bottom; y++) {
      addEdges(ink.subarray(y * stride, (y + 1) * stride), y - top, starts, slopes, amounts);
    }
  }

  const image = new ImageData(width, height);
  const [red, green, blue] = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  const full = 1 / Math.sqrt(Math.max(1.5, rows.length / 25));
  for (let y = 0; y < height; y++) {
    for (let x = 0, lines = 0; x < width; x++) {
      lines += ink[y * stride + x];
      if (lines < 0.05) continue;
      const pixel = 4 * (y * width + x);
      image.data[pixel] = red;
      image.data[pixel + 1] = green;
      image.data[pixel + 2] = blue;
      const depth = Math.min(1, lines) * Math.min(1, 0.1 + 0.9 * full * Math.sqrt(lines));
      image.data[pixel + 3] = 255 * strongest * depth;
    }
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
}

/** Record the edges in one row of pixels. Each is shared between two, which smooths the line. */
function addEdges(ink, depth, starts, slopes, amounts) {
  const last = ink.length - 2;
  for (let edge = 0; edge < starts.length; edge++) {
    const x = starts[edge] + depth * slopes[edge];
    const within = x < 0 ? 0 : x > last ? last : x;
    const pixel = within | 0;
    const part = amounts[edge] * (within - pixel);
    ink[pixel] += amounts[edge] - part;
    ink[pixel + 1] += part;
  }
}
