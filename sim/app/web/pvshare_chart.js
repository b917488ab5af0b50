// Pictures that fill their box: plain SVG, and the ECharts that come with NiceGUI.
import { echarts } from "nicegui-echart";

const SOFT = "#565b61";
const MARGINS = { top: 2.1, right: 1.2, left: 3.3 }; // in em
const figure = (value) => value?.toLocaleString("en", { maximumSignificantDigits: 5 }) ?? "–";

export const line = (points) => points.map((point) => point.join(",")).join(" ");

const measured = {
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

export const Box = {
  mixins: [measured],
  props: { label: String },
  template: `
    <div class="box">
      <svg v-if="width" :width="width" :height="height" role="img" :aria-label="label">
        <slot :width="width" :height="height" :em="em" />
      </svg>
    </div>`,
};

// An axis that ends where it is told to. Such an end is seldom round, and so has no label.
function bounded({ min, max, ...axis }) {
  if (max === undefined) return axis;
  const axisLabel = { showMinLabel: min === 0, showMaxLabel: false };
  return { min, max: max > min ? max : min + 1, axisLabel, ...axis };
}

// One plot for each axis in `y`, stacked over one `x` axis. A series names its `plot`, and may have
// straight `marks`. The slot draws on top, and gets the first plot's scales and the edges in pixels.
export const Chart = {
  mixins: [measured],
  props: { label: String, x: Object, y: Array, series: Array, margins: Function },
  template: `
    <div class="box chart" role="img" :aria-label="label">
      <div ref="canvas"></div>
      <svg v-if="hasRoom" :width="width" :height="height"><slot v-bind="frame" /></svg>
    </div>`,
  computed: {
    frame() {
      const { width, height, em } = this;
      const isNarrow = width < 34 * em;
      const margins = { ...MARGINS, ...this.margins?.(isNarrow) };
      const [left, right] = [margins.left * em, width - margins.right * em];
      const [top, bottom] = [margins.top * em, height - (this.x.name ? 2.7 : 1.5) * em];
      const x = bounded(this.x.data ? { min: 0, max: this.x.data.length } : this.x);
      const y = bounded(this.y[0]);
      const X = (at) => left + ((Math.min(at, x.max) - x.min) / (x.max - x.min)) * (right - left);
      const Y = (at) => bottom - ((at - y.min) / (y.max - y.min)) * (bottom - top);
      return { X, Y, left, right, top, bottom, em, isNarrow };
    },
    hasRoom() {
      return this.frame.right > this.frame.left && this.frame.bottom > this.frame.top;
    },
    option() {
      const { left, right, top, bottom, em } = this.frame;
      const [gap, plots] = [2.4 * em, this.y.length];
      const height = (bottom - top + gap) / plots - gap;
      const text = { color: SOFT, fontSize: 0.9 * em };
      const axis = (given, defaults) => {
        const all = { ...defaults, ...bounded(given) };
        const labels = { ...text, hideOverlap: true, ...defaults.axisLabel, ...all.axisLabel };
        return { ...all, axisLabel: labels, nameMoveOverlap: false };
      };
      return {
        animation: false,
        textStyle: { fontFamily: getComputedStyle(document.body).fontFamily },
        grid: this.y.map((_, plot) => ({
          left,
          width: right - left,
          top: top + plot * (height + gap),
          height,
          outerBoundsMode: "none", // or ECharts would move the plot from under the slot
        })),
        xAxis: this.y.map((_, gridIndex) =>
          axis(this.x, {
            gridIndex,
            type: this.x.data ? "category" : "value",
            nameLocation: "middle",
            nameGap: 1.65 * em,
            nameTextStyle: text,
            splitNumber: Math.ceil((right - left) / (6 * em)),
            splitLine: { show: false },
            axisTick: { show: false },
            axisLabel: { show: gridIndex === plots - 1, margin: 0.55 * em, ...this.clockLabels },
          }),
        ),
        yAxis: this.y.map((given, gridIndex) =>
          axis(given, {
            gridIndex,
            nameGap: top - 1.2 * em,
            nameTextStyle: { ...text, align: "left", padding: [0, 0, 0, -left] },
            splitNumber: Math.max(2, Math.round(height / (4 * em))),
            axisLine: { show: false },
            axisTick: { show: false },
          }),
        ),
        axisPointer: { link: [{ xAxisIndex: "all" }] },
        tooltip: {
          show: Boolean(this.series?.[0].name),
          trigger: "axis",
          confine: true,
          valueFormatter: figure,
        },
        series: (this.series ?? []).map(({ plot = 0, marks = [], ...series }) => ({
          xAxisIndex: plot,
          yAxisIndex: plot,
          showSymbol: false,
          symbolSize: 0.8 * em,
          barCategoryGap: "12%",
          emphasis: { disabled: true },
          markLine: { data: marks, symbol: "none", silent: true, precision: 9, label: { show: false } },
          ...series,
        })),
      };
    },
    clockLabels() {
      const hours = this.frame.isNarrow ? 6 : 3;
      const interval = (_, time) => time.endsWith(":00") && parseInt(time, 10) % hours === 0;
      return this.x.data ? { interval } : {};
    },
  },
  watch: { option: { handler: "draw", flush: "post" } },
  beforeUnmount() {
    this.chart?.dispose();
  },
  methods: {
    draw() {
      const [size, option] = [{ width: this.width, height: this.height }, JSON.stringify(this.option)];
      if (!this.hasRoom || option === this.drawn) return;
      this.chart ??= echarts.init(this.$refs.canvas, null, { renderer: "svg", ...size });
      const isResized = this.chart.getWidth() !== size.width || this.chart.getHeight() !== size.height;
      if (isResized) this.chart.resize(size);
      this.chart.setOption(this.option);
      this.drawn = option;
    },
  },
};
