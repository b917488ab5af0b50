// Play: be the leader for a day, or one consumer for a step.
import { Clock, DayPicker, Slider } from "pvshare_controls";
import { Shares, Staircase } from "pvshare_staircase";

const Roles = {
  inject: ["send"],
  props: { view: String },
  template: `
    <nav aria-label="Roles">
      <button :aria-pressed="view === 'lead'" @click="send('view', 'lead')">Be the leader</button>
      <button :aria-pressed="view === 'bid'" @click="send('view', 'bid')">Be a consumer</button>
    </nav>`,
};

export const Lead = {
  components: { DayPicker, Roles, Shares, Slider, Staircase },
  inject: ["send"],
  props: { scene: Object, setup: Object },
  template: `
    <div class="bar">
      <Roles view="lead" />
      <DayPicker :scene="scene" :setup="setup" />
      <nav aria-label="Willingness to pay" class="last">
        <button :aria-pressed="!scene.hidden" @click="scene.hidden && send('lead', 'shown')">WTPs shown</button>
        <button :aria-pressed="scene.hidden" @click="scene.hidden || send('lead', 'hidden')">WTPs hidden</button>
      </nav>
      <button @click="send('lead', scene.hidden ? 'hidden' : 'shown')">Start over</button>
    </div>
    <p class="sentence" aria-live="polite">{{ scene.sentence }}</p>
    <main v-if="scene.market">
      <section class="card">
        <Staircase :market="scene.market" :currency="setup.currency" :top="scene.slider.high"
                   :price="asking && inRange ? price : undefined" :picks="asking"
                   @pick="asking && (draft = Math.max($event, 0))" />
        <Shares v-if="!scene.hidden && scene.phase !== 'score'" :shares="scene.shares"
                :unit="setup.currency + '/h'" />
        <p v-else class="key">Each dot is a price of yours and the orders that it drew, shifted with
          the retail price{{ scene.phase === "score" ? ", on the last round's staircase" : "" }}.</p>
      </section>
      <section class="card move">
        <template v-if="scene.phase === 'score'">
          <p class="score"><b data-shows="score">{{ scene.score }}</b> of the equilibrium</p>
          <p v-if="scene.hidden" class="key">These neighbours were drawn with
            <code data-shows="seed">members.weight_seed={{ scene.weight_seed }}</code>.</p>
        </template>
        <template v-else>
          <p class="caption">Round <span data-shows="round">{{ scene.round }}</span> of {{ scene.rounds }}.
            {{ scene.hidden ? "These neighbours are new: find out what they pay." : "Slide, or click a stair to match its WTP." }}</p>
          <fieldset :disabled="!asking">
            <Slider :range="scene.slider" :value="price === '' ? NaN : price"
                    :unit="setup.currency + '/kWh'" @pick="draft = $event" />
          </fieldset>
          <div class="buttons">
            <button class="main" @click="asking ? send('post', price) : send('ask')"
              >{{ asking ? "Post this price" : scene.round < scene.rounds ? "Next round" : "See the score" }}</button>
            <button :disabled="!asking" @click="send('finish', price)">Keep it all day</button>
          </div>
        </template>
        <div class="scroll" ref="history">
          <table v-if="scene.history.length" class="history">
            <thead><tr>
              <th>Time</th><th>Price</th>
              <th>{{ revealed ? "Best price" : "Orders, kW" }}</th><th>Gain</th><th v-if="revealed">Best gain</th>
            </tr></thead>
            <tbody><tr v-for="row in scene.history">
              <td>{{ row.time }}</td><td>{{ row.price }}</td>
              <td>{{ revealed ? row.best_price : row.ordered }}</td><td>{{ row.income }}</td>
              <td v-if="revealed">{{ row.best_income }}</td>
            </tr></tbody>
          </table>
        </div>
        <p class="key">Your gain over exporting everything:
          <b data-shows="income">{{ scene.income }}</b> {{ setup.currency }}</p>
      </section>
    </main>`,
  data: () => ({ draft: null }),
  computed: {
    asking() {
      return this.scene.phase === "ask";
    },
    price() {
      return this.draft ?? +Math.max(this.scene.market.retail.at, 0).toPrecision(2);
    },
    inRange() {
      return this.price !== "" && this.price >= 0 && this.price <= this.scene.slider.high;
    },
    revealed() {
      return "best_price" in this.scene.history[0];
    },
  },
  watch: {
    "scene.history.length": {
      flush: "post",
      handler() {
        this.$refs.history?.scrollTo(0, this.$refs.history.scrollHeight);
      },
    },
  },
};

export const Bid = {
  components: { Clock, DayPicker, Roles, Shares, Slider, Staircase },
  inject: ["send"],
  props: { scene: Object, setup: Object },
  template: `
    <div class="bar">
      <Roles view="bid" />
      <DayPicker :scene="scene" :setup="setup" />
      <Clock :scene="scene" />
      <label v-if="scene.market" class="inline">You are
        <select aria-label="Consumer" :value="scene.member" @change="send('member', +$event.target.value)">
          <option v-for="(name, i) in setup.consumers" :value="i">{{ name }}</option>
        </select>
      </label>
    </div>
    <p class="sentence" aria-live="polite">{{ scene.sentence }}</p>
    <main v-if="scene.market">
      <section class="card">
        <Staircase :market="scene.market" :currency="setup.currency" />
        <Shares :shares="scene.shares" :unit="setup.currency + '/h'" />
      </section>
      <section class="card move">
        <div class="bidding">
          <Slider :range="scene.slider" :value="scene.bid" :unit="setup.currency + '/kWh'"
                  @pick="send('bid', $event, true)" />
          <button @click="send('bid')">Tell the truth</button>
        </div>
        <div class="scroll">
          <table class="rules">
            <thead><tr><th>Rule</th><th>Truth</th><th>This bid</th><th>Your best</th></tr></thead>
            <tbody>
              <tr v-for="row in scene.rules" :data-rule="row.rule">
                <td><button :aria-pressed="row.rule === scene.choices.rule"
                            @click="send('rule', row.rule)">{{ row.rule }}</button></td>
                <td>{{ row.truthful }}</td>
                <td :class="['worse', '', 'better'][row.sign + 1]">{{ row.gain }}</td>
                <td>{{ row.best }}</td>
              </tr>
            </tbody>
          </table>
        </div>
        <p class="key">Your true WTP is <b data-shows="wtp">{{ scene.wtp }}</b>. The table has your consumer
          surplus with the truth and what lying adds to it, in {{ setup.currency }}/h.</p>
      </section>
    </main>`,
};
