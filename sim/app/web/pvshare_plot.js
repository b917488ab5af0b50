// Axes that fill their box. The slot gets the scales X and Y, the edges in pixels, and the em.

function ticks(low, high, most) {
  const rough = (high - low) / Math.max(most, 2);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => power * factor >= rough);
  const digits = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  const found = [];
  for (let i = Math.ceil(low / step - 1e-9); i * step <= high + step * 1e-9; i++) {
    found.push({ at: i * step, text: (i * step + 0).toLocaleString("en", options) });
  }
  return found;
}

export const line = (points) => points.map((point) => point.join(",")).join(" ");

// Move labels down, in order of height, until none covers another.
export function apart(labels, gap, bottom) {
  labels.sort((a, b) => a.y - b.y);
  labels.forEach((label, i) => i && (label.y = Math.max(label.y, labels[i - 1].y + gap)));
  [...labels].reverse().forEach((label, i) => (label.y = Math.min(label.y, bottom - i * gap)));
  return labels;
}

export const Box = {
  props: { label: String },
  template: `
    <div class="box">
      <svg v-if="width" :width="width" :height="height" role="img" :aria-label="label">
        <slot :width="width" :height="height" :em="em" />
      </svg>
    </div>`,
  data: () => ({ width: 0, height: 0, em: 16 }),
  mounted() {
    const measure = () => {
      [this.width, this.height] = [this.$el.clientWidth, this.$el.clientHeight];
      this.em = parseFloat(getComputedStyle(this.$el).fontSize);
    };
    measure();
    this.observer = new ResizeObserver(measure);
    this.observer.observe(this.$el);
  },
  unmounted() {
    this.observer.disconnect();
  },
};

export const Plot = {
  components: { Box },
  // `names` label the whole numbers of x. `margin` is the em kept free on the right, given room.
  props: ["x", "y", "xLabel", "yLabel", "names", "label", "margin"],
  template: `
    <Box :label="label" v-slot="size">
      <g v-for="s in [scales(size)]">
        <g v-for="tick in s.yTicks">
          <line class="grid" :x1="s.left" :x2="s.right" :y1="s.Y(tick.at)" :y2="s.Y(tick.at)" />
          <text class="tick" :x="s.left - 0.4 * s.em" :y="s.Y(tick.at)" dy="0.35em"
                text-anchor="end">{{ tick.text }}</text>
        </g>
        <text v-for="tick in s.xTicks" class="tick" :x="s.X(tick.at)" :y="s.bottom + 1.2 * s.em"
              text-anchor="middle">{{ tick.text }}</text>
        <text class="tick" x="0" :y="s.em">{{ yLabel }}</text>
        <text class="tick" :x="s.right + (s.margin ? 1.6 * s.em : 0)" :text-anchor="s.margin ? 'start' : 'end'"
              :y="s.bottom + (s.margin ? 1.2 : 2.4) * s.em">{{ xLabel }}</text>
        <slot v-bind="s" />
        <line class="axis" :x1="s.left" :x2="s.right" :y1="s.Y(0)" :y2="s.Y(0)" />
      </g>
    </Box>`,
  methods: {
    scales({ width, height, em }) {
      const [[x0, x1], [y0, y1]] = [this.x, this.y].map(([a, b]) => [a, b > a ? b : a + 1]);
      const margin = width > 36 * em ? this.margin : 0;
      const [top, bottom] = [1.9 * em, height - (this.xLabel && !margin ? 2.7 : 1.5) * em];
      const yTicks = ticks(y0, y1, (bottom - top) / (2.5 * em));
      const left = (0.55 * Math.max(...yTicks.map((tick) => tick.text.length)) + 0.7) * em;
      const right = width - (margin || 1.2) * em;
      const room = (right - left) / (4 * em);
      const every =
        this.names &&
        [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 72, 144, 288, 720].find(
          (n) => this.names.length / n <= room,
        );
      const xTicks = this.names
        ? this.names.map((text, at) => ({ at, text })).filter(({ at }) => at % every === 0)
        : ticks(x0, x1, room);
      const X = (value) => left + ((Math.min(value, x1) - x0) / (x1 - x0)) * (right - left);
      const Y = (value) => bottom - ((value - y0) / (y1 - y0)) * (bottom - top);
      return { X, Y, left, right, top, bottom, em, margin, xTicks, yTicks };
    },
  },
};
