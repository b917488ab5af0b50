// The demand staircase. Areas are money an hour, painted from the back to the front.
import { Plot, apart, line } from "pvshare_plot";

// The outline of steps that each end at `to`, at the height that `key` names.
const outline = (steps, key, { X, Y }) =>
  steps.flatMap((step, i) => [steps[i - 1]?.to ?? 0, step.to].map((kw) => [X(kw), Y(step[key])]));
const area = (steps, key, s) =>
  steps.length
    ? line([[s.X(0), s.Y(0)], ...outline(steps, key, s), [s.X(steps.at(-1).to), s.Y(0)]])
    : "";

export const Staircase = {
  components: { Plot },
  props: { market: Object, currency: String, price: Number, top: Number, picks: Boolean },
  emits: ["pick"],
  template: `
    <Plot class="staircase" :x="[0, width]" :y="heights" x-label="kW"
          :y-label="'Willingness to pay (WTP), ' + currency + ' per kWh'" :margin="6.6" v-slot="s"
          label="The demand staircase, the surplus and the price">
      <pattern id="hatch" width="8" height="8" patternUnits="userSpaceOnUse"
               patternTransform="rotate(45)">
        <rect width="8" height="8" class="lost" opacity="0.45" />
        <rect width="3" height="8" class="lost" />
      </pattern>
      <g v-if="market.sold">
        <polygon fill="url(#hatch)" :points="area(possible, 'at', s)" />
        <rect fill="url(#hatch)" v-bind="belowExport(0, soldKw, s)" />
        <rect class="exported" v-bind="belowExport(soldKw, market.surplus.at, s)" />
        <polygon class="consumers" :points="area(market.sold, 'wtp', s)" />
        <polygon class="platform" :points="area(market.sold, 'paid', s)" />
        <polygon class="coalition" :points="area(market.sold, 'kept', s)" />
      </g>
      <line v-for="mark in [market.retail, market.export]" class="guide" :x1="s.left" :x2="s.right"
            :y1="s.Y(mark.at)" :y2="s.Y(mark.at)" />
      <polyline v-if="market.bids" class="stairs stated" :points="steps(market.bids, s)" />
      <polyline class="stairs" :points="steps(stairs, s)" />
      <g v-if="market.surplus">
        <line class="supply" v-if="market.surplus.at <= width" :x1="s.X(market.surplus.at)"
              :x2="s.X(market.surplus.at)" :y1="s.top" :y2="s.bottom" />
        <text class="mark" data-shows="surplus" v-bind="surplusPlace(s)"
          >{{ market.surplus.text }}{{ market.surplus.at > width ? " →" : "" }}</text>
      </g>
      <line v-if="posted" class="posted" :class="{ draft: !market.price }" :x1="s.left"
            :x2="s.right" :y1="s.Y(posted.at)" :y2="s.Y(posted.at)" />
      <circle v-for="[kw, at] in market.tries" class="try" :cx="s.X(kw)" :cy="s.Y(at)"
              :r="0.35 * s.em" />
      <text v-for="label in areaLabels(s)" class="inside" :class="label.tone" :x="label.x"
            :y="label.y" dy="0.35em" text-anchor="middle">{{ label.text }}</text>
      <g v-for="you in yours">
        <line class="you" :x1="s.X(you.from)" :x2="s.X(you.to)" :y1="s.Y(you.at)" :y2="s.Y(you.at)" />
        <text class="mark" :x="s.X(you.from) + 0.2 * s.em"
              :y="s.Y(you.at) + (you.isLower ? 1.3 : -0.6) * s.em">{{ you.text }}</text>
      </g>
      <text v-for="label in priceLabels(s)" :class="label.tone" :data-shows="label.name"
            :x="s.right + (s.margin ? 0.4 * s.em : 0)" :y="label.y"
            :text-anchor="s.margin ? 'start' : 'end'">{{ label.text }}</text>
      <rect v-for="(stair, i) in stairs.filter((one) => 'name' in one)" class="stair"
            :class="{ picks }" :x="s.X(stairs[i - 1]?.to ?? 0)" :y="s.top"
            :width="s.X(stair.to) - s.X(stairs[i - 1]?.to ?? 0)" :height="s.bottom - s.top"
            @click="$emit('pick', stair.at)"><title>{{ stair.name }}: WTP {{ +stair.at.toPrecision(6) }}</title></rect>
    </Plot>`,
  computed: {
    stairs() {
      return this.market.stairs ?? [];
    },
    soldKw() {
      return this.market.sold.at(-1)?.to ?? 0;
    },
    // A huge surplus runs off the edge rather than squeeze the staircase.
    width() {
      const { demand_kw, surplus } = this.market;
      return 1.04 * Math.max(demand_kw, Math.min(surplus?.at ?? 0, 2.5 * demand_kw || Infinity));
    },
    heights() {
      const { retail, bids = [], tries = [] } = this.market;
      const marks = [retail, this.market.export, this.posted, ...this.stairs, ...bids];
      const all = [...marks.map((mark) => mark?.at ?? 0), ...tries.map(([, at]) => at)];
      return [1.05 * Math.min(0, ...all), Math.max(1.1 * Math.max(...all), this.top ?? 0)];
    },
    posted() {
      if (this.market.price || !Number.isFinite(this.price)) return this.market.price;
      return { at: this.price, text: `price ${+this.price.toPrecision(6)}` };
    },
    // The most that the surplus could be worth. What is not painted over is the lost welfare.
    possible() {
      const end = this.market.surplus.at;
      return this.stairs
        .filter(
          (stair, i) => stair.at > this.market.export.at && (this.stairs[i - 1]?.to ?? 0) < end,
        )
        .map((stair) => ({ at: stair.at, to: Math.min(stair.to, end) }));
    },
    yours() {
      const named = { "your WTP": this.stairs, "your bid": this.market.bids ?? [] };
      const found = Object.entries(named).flatMap(([text, steps]) =>
        steps.flatMap((step, i) =>
          step.you ? { ...step, from: steps[i - 1]?.to ?? 0, text } : [],
        ),
      );
      return found.map((one) => ({ ...one, isLower: found.some((other) => other.at > one.at) }));
    },
  },
  methods: {
    area,
    steps: (steps, s) => line(outline(steps, "at", s)),
    belowExport(fromKw, toKw, { X, Y }) {
      const y = Y(this.market.export.at);
      return { x: X(fromKw), width: Math.max(X(toKw) - X(fromKw), 0), y, height: Y(0) - y };
    },
    surplusPlace(s) {
      const x = s.X(this.market.surplus.at);
      const isLate = x > s.right - 9.5 * s.em;
      const anchor = isLate ? "end" : "start";
      return { x: x + (isLate ? -0.4 : 0.4) * s.em, y: s.top + 0.7 * s.em, "text-anchor": anchor };
    },
    priceLabels(s) {
      const marks = { retail: this.market.retail, export: this.market.export, price: this.posted };
      const labels = Object.entries(marks).flatMap(([name, mark]) => {
        if (!mark) return [];
        const above = Math.max(s.Y(mark.at) - 0.4 * s.em, s.top + 2 * s.em);
        const y = s.margin ? s.Y(mark.at) + 0.35 * s.em : above;
        return { name, text: mark.text, tone: name === "price" ? "mark" : "aside", y };
      });
      return apart(labels, 1.15 * s.em, s.bottom + (s.margin ? 0.1 : -0.3) * s.em);
    },
    // The wider part of a span, before or after the staircase crosses the exports.
    clearOfStairs(fromKw, toKw) {
      const reach = (at) => this.stairs.findLast((stair) => stair.at >= at)?.to ?? 0;
      const [enters, leaves] = [this.market.export.at, 0].map((at) => Math.max(reach(at), fromKw));
      const before = [fromKw, Math.min(enters, toKw)];
      return before[1] - fromKw > toKw - leaves ? before : [leaves, toKw];
    },
    // Name an area where the words fit inside it; the tiles below name them all.
    areaLabels(s) {
      const { sold, surplus } = this.market;
      if (!sold) return [];
      const { soldKw } = this;
      const exported = this.market.export.at;
      const lowest = Math.min(...sold.map((one) => one.kept));
      // The tallest band of the sales that no guide line crosses.
      const guides = [exported, this.market.retail.at].filter((at) => at > 0 && at < lowest);
      const edges = [0, ...guides.sort((a, b) => a - b), lowest];
      const bands = edges.slice(1).map((high, i) => [edges[i], high]);
      const band = bands.reduce((a, b) => (b[1] - b[0] > a[1] - a[0] ? b : a));
      const boxes = [
        ["sales", "white", 0, soldKw, ...band],
        ["exports", "", ...this.clearOfStairs(soldKw, surplus.at), 0, exported],
      ];
      return boxes.flatMap(([text, tone, from, to, low, high]) => {
        const [wide, tall] = [s.X(to) - s.X(from), s.Y(low) - s.Y(high)];
        if (!(wide > 0.65 * s.em * text.length && tall > 1.2 * s.em)) return [];
        return { text, tone, x: s.X(from) + wide / 2, y: s.Y(high) + tall / 2 };
      });
    },
  },
};

const SHARES = {
  revenue: ["Coalition's revenue", "revenue"],
  consumer_surplus: ["Consumer surplus", "consumers"],
  lost: ["Lost welfare", "hatched"],
  fee: ["Platform's fee", "platform"],
};

export const Shares = {
  props: { shares: Object, unit: String },
  template: `
    <dl class="tiles">
      <div v-for="([name, tone], key) in kinds">
        <dt><i :class="tone"></i>{{ name }}</dt>
        <dd><b :data-shows="key">{{ shares?.[key] ?? "–" }}</b> <small>{{ unit }}</small></dd>
      </div>
    </dl>`,
  data: () => ({ kinds: SHARES }),
};
