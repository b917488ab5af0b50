// What Watch shows beside the staircase, one at a time.
import { Box, Plot, line } from "pvshare_plot";

const Messages = {
  components: { Box },
  props: { scene: Object, setup: Object },
  template: `
    <Box class="actors" label="Who sends the message to whom" v-slot="{ width, height, em }">
      <marker id="tip" viewBox="0 0 10 10" refX="8" refY="5" markerWidth="3.5" markerHeight="3.5"
              orient="auto"><path d="M0,0L10,5L0,10z" class="ink" /></marker>
      <line v-for="link in links(width, height, em)" v-bind="link" />
      <g v-for="([x, y], name) in places(width, height, em)" class="actor"
         :class="{ active: isActive(name) }" :transform="'translate(' + x + ',' + y + ')'">
        <rect :x="-3 * em" :y="-em" :width="6 * em" :height="2 * em" :rx="0.4 * em" />
        <text dy="0.35em" text-anchor="middle">{{ title(name) }}</text>
      </g>
    </Box>
    <ol class="messages" ref="list">
      <li v-for="(one, i) in scene.messages" :class="{ latest: one === latest }">
        <small>{{ title(one.sender) }} → {{ title(one.receiver) }}</small>
        <details v-if="one.lines.length">
          <summary>{{ one.text }}</summary>
          <p v-for="text in one.lines">{{ text }}</p>
        </details>
        <template v-else>{{ one.text }}</template>
      </li>
    </ol>`,
  computed: {
    latest() {
      return this.scene.is_over ? null : this.scene.messages.at(-1);
    },
  },
  mounted() {
    this.$nextTick(this.scroll);
  },
  updated() {
    this.scroll();
  },
  methods: {
    scroll() {
      if (this.$refs.list) this.$refs.list.scrollTop = this.$refs.list.scrollHeight;
    },
    title(name) {
      const shown = name === "consumers" ? this.setup.households : name;
      return shown[0].toUpperCase() + shown.slice(1);
    },
    isActive(name) {
      const { sender, receiver } = this.latest ?? {};
      return [sender, receiver].includes(name) || (receiver === "everyone" && name !== "DSO");
    },
    places: (width, height, em) => ({
      coalition: [3.1 * em, 1.1 * em],
      platform: [width / 2, 1.1 * em],
      consumers: [width - 3.1 * em, 1.1 * em],
      DSO: [width / 2, height - 1.1 * em],
    }),
    links(width, height, em) {
      const { platform, ...others } = this.places(width, height, em);
      return Object.entries(others).map(([name, place]) => {
        const [dx, dy] = [3 * em, em].map((half, i) => half * Math.sign(place[i] - platform[i]));
        const ends = [
          [platform[0] + dx, platform[1] + dy],
          [place[0] - dx, place[1] - dy],
        ];
        const [[x1, y1], [x2, y2]] = this.latest?.sender === name ? ends.reverse() : ends;
        const lit = this.isActive(name) ? { class: "arrow", "marker-end": "url(#tip)" } : {};
        return { x1, y1, x2, y2, class: "wire", ...lit };
      });
    },
  },
};

const Revenue = {
  components: { Plot },
  props: { scene: Object, setup: Object },
  template: `
    <template v-if="curve">
      <p class="caption">The coalition's revenue at each price that it could post{{
        scene.has_leader ? "" : ", if it were the leader" }}.</p>
      <Plot :x="[0, curve.points[0][0]]" :y="[low, 1.15 * high]" v-slot="s" label="Revenue by price"
            :x-label="'price, ' + setup.currency + ' per kWh'" :y-label="setup.currency + ' an hour'">
        <line class="guide" :x1="s.left" :x2="s.right" :y1="s.Y(curve.exports)" :y2="s.Y(curve.exports)" />
        <polyline class="curve" :points="line(curve.points.map(([at, v]) => [s.X(at), s.Y(v)]))" />
        <line v-if="scene.market.price" class="posted" :x1="s.X(curve.posted)" :x2="s.X(curve.posted)"
              :y1="s.Y(high)" :y2="s.bottom" />
        <text class="aside" :x="s.left + 0.3 * s.em" :y="s.Y(curve.exports) - 0.4 * s.em">no sale</text>
        <g v-if="curve.best">
          <circle class="try" :cx="s.X(curve.best.at)" :cy="s.Y(curve.best.revenue)" :r="0.4 * s.em" />
          <text class="mark" data-shows="best" text-anchor="middle" :y="s.Y(curve.best.revenue) - 0.8 * s.em"
                :x="Math.max(s.left + 5 * s.em, Math.min(s.X(curve.best.at), s.right - 5 * s.em))"
            >best: {{ curve.best.text }}</text>
        </g>
      </Plot>
    </template>
    <p v-else class="empty">There is no surplus to price{{ scene.is_over ? "" : " yet" }}.</p>`,
  computed: {
    curve() {
      return this.scene.revenue;
    },
    low() {
      return Math.min(0, ...this.curve.points.map(([, revenue]) => revenue));
    },
    high() {
      return Math.max(...this.curve.points.map(([, revenue]) => revenue));
    },
  },
  methods: { line },
};

const Feeder = {
  components: { Box },
  props: { scene: Object, setup: Object },
  template: `
    <template v-if="scene.feeder">
      <p class="caption" data-shows="voltages">{{ scene.feeder.text }}</p>
      <Box label="The feeder, coloured by voltage" v-slot="size">
        <g v-for="buses in [place(size)]">
          <polyline v-for="bus in buses.filter((one) => one.parent >= 0)" class="wire"
                    :points="wire(buses[bus.parent], bus)" />
          <circle v-for="i in scene.feeder.roofs" class="roof" :cx="buses[i].x" :cy="buses[i].y"
                  :r="buses[i].r + Math.min(4, 0.5 * buses[i].r)" />
          <rect v-for="bus in buses" class="bus" :x="bus.x - bus.r" :y="bus.y - bus.r" :width="2 * bus.r"
                :height="2 * bus.r" :rx="bus.parent < 0 ? 0 : bus.r" :fill="colour(bus.v)"
            ><title>bus {{ bus.id }}: {{ bus.v }} p.u.</title></rect>
        </g>
      </Box>
      <div class="scale">
        <i :style="{ background: 'linear-gradient(to right,' + setup.feeder.colours + ')' }"></i>
        <span>{{ low.toFixed(3) }}</span><span>{{ middle.toFixed(3) }} p.u.</span>
        <span>limit {{ high.toFixed(3) }}</span>
      </div>
      <p class="key">■ the source &nbsp; ◎ a bus with PV</p>
    </template>
    <p v-else class="empty">{{ setup.feeder ? "The DSO has not answered yet." : "This case has no grid." }}</p>`,
  computed: {
    low() {
      return this.scene.feeder.limits[0];
    },
    high() {
      return this.scene.feeder.limits[1];
    },
    middle() {
      return this.low < 1 && 1 < this.high ? 1 : (this.low + this.high) / 2;
    },
  },
  methods: {
    wire: (from, to) =>
      line([
        [from.x, from.y],
        [from.x, to.y],
        [to.x, to.y],
      ]),
    colour(v) {
      const { colours } = this.setup.feeder;
      const part =
        (v - this.middle) / (v < this.middle ? this.middle - this.low : this.high - this.middle);
      return colours[
        Math.round(((Math.max(-1, Math.min(1, part)) + 1) / 2) * (colours.length - 1))
      ];
    },
    place({ width, height, em }) {
      const { ids, parent, column, row } = this.setup.feeder;
      const [columns, rows] = [column, row].map((all) => all.reduce((a, b) => Math.max(a, b)) + 1);
      const [dx, dy] = [(width - em) / columns, Math.min((height - em) / rows, 4 * em)];
      const r = Math.max(1.5, Math.min(0.34 * dx, 0.34 * dy, 0.7 * em));
      return ids.map((id, i) => {
        const [x, y] = [
          em / 2 + (column[i] + 0.5) * dx,
          height / 2 + (row[i] + 0.5 - rows / 2) * dy,
        ];
        return { id, parent: parent[i], x, y, r, v: this.scene.feeder.v_pu[i] };
      });
    },
  },
};

const FLOWS = {
  self_used: "Own use",
  shared: "Shared",
  exported: "Exported",
  curtailed: "Curtailed",
};
const TOTALS = {
  revenue: "Coalition's revenue",
  sharing_income: "of it, beyond exporting",
  consumer_surplus: "Consumer surplus",
  lost: "Lost welfare",
};

const Dispatch = {
  components: { Plot },
  props: { scene: Object, setup: Object },
  template: `
    <Plot :x="[0, scene.times.length]" :y="[0, 1.05 * scene.dispatch.peak_kw]" :names="scene.times"
          y-label="PV output, kW" label="Where the PV output went" v-slot="s">
      <rect class="now" :x="s.X(scene.step)" :width="s.X(1) - s.X(0)" :y="s.top" :height="s.bottom - s.top" />
      <rect v-for="bar in bars" :class="bar.tone" :x="s.X(bar.step + 0.06)" :width="s.X(0.88) - s.X(0)"
            :y="s.Y(bar.top)" :height="s.Y(0) - s.Y(bar.kw)" />
    </Plot>
    <div class="totals">
      <table>
        <tr><th>{{ scene.view === "change" ? "Whole day" : "So far" }}</th><th>kWh</th></tr>
        <tr v-for="(name, key) in flows">
          <td><i :class="key"></i>{{ name }}</td>
          <td :data-shows="'day-' + key">{{ scene.dispatch.kwh[key] }}</td>
        </tr>
      </table>
      <table>
        <tr><th></th><th>{{ setup.currency }}</th></tr>
        <tr v-for="(name, key) in totals">
          <td>{{ name }}</td><td :data-shows="'day-' + key">{{ scene.totals[key] }}</td>
        </tr>
      </table>
    </div>`,
  data: () => ({ flows: FLOWS, totals: TOTALS }),
  computed: {
    bars() {
      return this.scene.dispatch.kw.flatMap((row, step) => {
        let top = 0;
        const bars = Object.keys(FLOWS).map((tone, i) => ({
          tone,
          step,
          kw: row[i],
          top: (top += row[i]),
        }));
        return bars.filter((bar) => bar.kw > 0);
      });
    },
  },
};

const Battery = {
  components: { Plot },
  props: { scene: Object, setup: Object },
  template: `
    <p class="caption" data-shows="battery">{{ battery.text }}</p>
    <Plot :x="[0, scene.times.length]" :y="[-1.05 * battery.peak_kw, 1.05 * battery.peak_kw]"
          :names="scene.times" y-label="charging (above) and discharging, kW" label="The battery's power" v-slot="s">
      <rect class="now" :x="s.X(scene.step)" :width="s.X(1) - s.X(0)" :y="s.top" :height="s.bottom - s.top" />
      <rect v-for="(kw, step) in battery.charge_kw" :class="kw > 0 ? 'charging' : 'discharging'"
            :x="s.X(step + 0.06)" :width="s.X(0.88) - s.X(0)" :y="s.Y(Math.max(kw, 0))"
            :height="Math.abs(s.Y(0) - s.Y(kw))" />
    </Plot>
    <Plot :x="[0, scene.times.length]" :y="[0, 1.05 * battery.capacity_kwh]" :names="scene.times"
          y-label="stored, kWh" label="What the battery holds" v-slot="s">
      <polyline class="curve" :points="line([0, ...battery.level_kwh].map((kwh, at) => [s.X(at), s.Y(kwh)]))" />
    </Plot>
    <Plot v-if="battery.top_price" :x="[0, scene.times.length]" :y="[0, 1.05 * battery.top_price]"
          :names="scene.times" :y-label="'local price, ' + setup.currency + ' per kWh'" label="The local price" v-slot="s">
      <rect v-for="(at, step) in battery.prices" class="shared" :x="s.X(step + 0.06)"
            :width="s.X(0.88) - s.X(0)" :y="s.Y(at ?? 0)" :height="s.Y(0) - s.Y(at ?? 0)" />
    </Plot>`,
  computed: {
    battery() {
      return this.scene.battery;
    },
  },
  methods: { line },
};

export const PANELS = { Messages, Revenue, Feeder, Day: Dispatch, Battery };
