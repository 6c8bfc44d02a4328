import type { Draft } from "../draft.ts";
import { SAMPLES } from "./samples.ts";

export interface Example extends Draft {
  /** Stands in links. */
  id: string;
  title: string;
  blurb: string;
}

const samples = (...names: string[]): Draft["files"] =>
  new Map([...SAMPLES].filter(([name]) => names.includes(name)));
const files = samples();

/** The first is what a visitor sees. */
export const EXAMPLES: Example[] = [
  {
    id: "ring-road",
    title: "Ring road",
    blurb: "Two variables, on a map",
    files,
    text: `# Where on a ring road should a fire station go, so that
# the longest drive through a grid of streets is shortest?

variables
  0 <= east <= 12, start = 10.5
  0 <= north <= 8, start = 2

data
  town_east  = [1.5, 3, 5.5, 7]
  town_north = [5, 7.5, 7, 5.5]

define
  drive = abs(east - town_east) + abs(north - town_north)

minimize
  max(drive)

subject to
  road: ((east - 6) / 5)**2 + ((north - 3.5) / 3)**2 == 1
`,
  },
  {
    id: "dispatch",
    title: "Dispatch",
    blurb: "Meet demand at least cost",
    files,
    text: `# Four power stations meet a load in MW. Each costs more
# past its efficient output, and the lines lose some power.
# The shadow price of "demand" is the price of electricity.
# Drag the load, below, and the answer follows.

variables
  minimum <= output[4] <= capacity

data
  # coal, gas, hydro, peaker
  minimum   = [60, 30, 0, 0]
  capacity  = [260, 220, 110, 120]
  efficient = [200, 150, 80, 60]
  price     = [31, 44, 9, 78]     # for each MWh
  surcharge = [17, 12, 48, 25]    # past the efficient output
  loss      = [1.2e-4, 0.8e-4, 3e-4, 0.5e-4]
  carbon    = [0.9, 0.4, 0, 0.6]  # tonnes for each MWh
  load      = 520
  allowance = 265

minimize
  price @ output + surcharge @ pos(output - efficient)

subject to
  demand: sum(output) - loss @ output**2 == load
  emissions: carbon @ output <= allowance
`,
  },
  {
    id: "grid",
    title: "Power grid",
    blurb: "A price for each town",
    files: samples("towns.csv", "lines.csv"),
    text: `# Eight made-up towns share power over ten lines. A line's
# flow follows the phase angles at its ends. When one is full,
# the shadow prices of "balance" differ from town to town.

variables
  0 <= output <= capacity
  -0.6 <= angle[len(demand)] <= 0.6

data
  demand   = csv("towns.csv", "demand")
  capacity = csv("towns.csv", "capacity")
  price    = csv("towns.csv", "price")
  tail     = csv("lines.csv", "tail")
  head     = csv("lines.csv", "head")
  strength = csv("lines.csv", "strength")
  limit    = csv("lines.csv", "limit")

define
  flow = strength * sin(angle[tail] - angle[head])
  inflow = flow @ (eye(8)[head] - eye(8)[tail])
  cost = price @ (output + 0.001 * output**2)

minimize
  cost

subject to
  balance: output + inflow == demand
  line: abs(flow) <= limit
  reference: angle[0] == 0
`,
  },
  {
    id: "battery",
    title: "Battery year",
    blurb: "8,760 hours, plotted",
    files: samples("year.csv"),
    text: `# When should a house with solar panels charge its battery?
# A simulated year, by the hour. Power sells for only 5 cents,
# and each kWh in or out wears the battery by 2 cents.
# Slide along a plot, or drag across it to zoom in.

variables
  0 <= stored[len(price)] <= 10

data
  use   = csv("year.csv", "use")
  solar = csv("year.csv", "solar")
  price = csv("year.csv", "price")

define
  charge = stored - concat(0, stored[:-1])
  bought = use - solar + charge
  bill = sum(max(price * bought, 0.05 * bought))
  wear = 0.02 * sum(abs(charge))

minimize
  bill + wear

subject to
  inverter: -3 <= charge <= 3
`,
  },
  {
    id: "portfolio",
    title: "Portfolio",
    blurb: "Soften the worst months",
    files: samples("returns.csv"),
    text: `# Split savings over five funds so that the average loss in
# the worst 5% of months (the CVaR) is as small as it can be.
# The returns are simulated, in percent a month.

variables
  0 <= share[5] <= 0.5, start = 0.2

data
  returns = csv("returns.csv")
  goal    = 0.55

define
  monthly = returns @ share

minimize
  sum_largest(-monthly, 6) / 6

subject to
  invested: sum(share) == 1
  growth: mean(monthly) >= goal
`,
  },
  {
    id: "robust-fit",
    title: "Robust fit",
    blurb: "A model that ignores typos",
    files: samples("rents.csv"),
    text: `# Fit rents to floor area and distance from town. Five of the
# sixty simulated rents have a slipped decimal point.
# Change abs(error) to error**2 and see least squares fooled.

variables
  base, per_m2, per_km

data
  area     = csv("rents.csv", "area")
  distance = csv("rents.csv", "distance")
  rent     = csv("rents.csv", "rent")

define
  error = base + per_m2 * area + per_km * distance - rent

minimize
  mean(abs(error))
`,
  },
  {
    id: "frontier",
    title: "Frontier",
    blurb: "Risk against return",
    files,
    text: `# The least risk for each return, net of the cost of trading
# from today's holdings. The figures are made up.

variables
  weight[5] >= 0

data
  goal = 0.07
  fee  = 0.005
  mean = [0.03, 0.05, 0.07, 0.09, 0.12]
  own  = [0.02, 0.07, 0.12, 0.1, 0.24]   # each one's own risk
  beta = [0, 0.2, 0.6, 1, 1.3]
  held = [0.1, 0.3, 0.2, 0.3, 0.1]

labels
  mean = Bills, Bonds, Property, Shares, Startups

minimize
  sqrt((0.15 * beta @ weight)**2 + sum((own * weight)**2))

subject to
  invested: sum(weight) == 1
  earns: mean @ weight - fee * norm(weight - held, 1) >= goal

scenarios
  goal = 0.03:0.11:33   # from, to, count
`,
  },
  {
    id: "curve-fit",
    title: "Curve fit",
    blurb: "A model with error bars",
    files,
    text: `# A drug is absorbed, then cleared. How fast is each, and how
# sure can we be from ten made-up blood samples?

variables
  dose >= 0, start = 10
  absorb >= 0, start = 1
  clear >= 0, start = 0.1

data
  hours = [0.25, 0.5, 1, 2, 3, 4, 6, 8, 12, 24]
  level = [2.6, 5.9, 7.3, 9.2, 8.6, 6.4, 5.6, 3.3, 2.4, 0.5]

define
  f(t) = dose * (exp(-clear * t) - exp(-absorb * t))
  half_life = log(2) / clear

minimize
  sum((level - f(hours))**2)

options
  standardErrors = true
`,
  },
  {
    id: "filter",
    title: "Filter design",
    blurb: "The quietest stop band",
    files,
    text: `# A symmetric low-pass filter of 23 taps: keep the pass band
# within 2% of 1, and let through as little as possible of
# the stop band. Frequencies are in radians a sample.

variables
  h[12]

define
  k = arange(0, 12)
  passing  = pi * arange(0, 25) / 80    # up to 0.3 pi
  stopping = pi * arange(36, 81) / 80   # from 0.45 pi
  pass_gain = cos(outer(passing, k)) @ h
  stop_gain = cos(outer(stopping, k)) @ h

minimize
  max(abs(stop_gain))

subject to
  ripple: 0.98 <= pass_gain <= 1.02
`,
  },
  {
    id: "robot-arm",
    title: "Robot arm",
    blurb: "Reach a point soonest",
    files,
    text: `# Bring a four-joint arm to a point, tool facing down. The
# joints turn together, so the slowest one sets the time.

variables
  -2.4 <= angle[4] <= 2.4, start = rest

data
  rest   = [1.4, -0.9, -0.7, -0.4]   # radians
  speed  = [0.8, 1.1, 1.6, 2.2]      # radians a second
  length = [0.5, 0.4, 0.3, 0.12]     # metres

define
  heading = cumsum(angle)

minimize
  max(abs(angle - rest) / speed)

subject to
  reach:  length @ cos(heading) == 0.95
  height: length @ sin(heading) == 0.15
  tool:   heading[-1] == -pi / 2
`,
  },
  {
    id: "unit-commitment",
    title: "Unit commitment",
    blurb: "Generators that are on or off",
    files,
    text: `# Which generators should run in each part of the day?
# One that runs has a least output, and each start costs.

variables
  binary on[6, 4]
  power[6, 4] >= 0

data
  load    = [280, 450, 690, 760, 520, 330]   # MW
  least   = [100, 60, 25, 10]
  most    = [400, 250, 130, 60]
  idle    = [700, 450, 300, 120]
  fuel    = [16, 18, 22, 27]
  wear    = [0.002, 0.004, 0.01, 0.02]
  startup = [1800, 900, 350, 60]

define
  starts = on[0] + sum(maximum(on[1:] - on[:-1], 0), axis=0)
  cost   = sum(idle * on + fuel * power + wear * power**2) + startup @ starts

minimize
  cost

subject to
  balance: sum(power, axis=1) == load
  floor:   power >= least * on
  ceiling: power <= most * on
`,
  },
  {
    id: "blank",
    title: "Your own",
    blurb: "Start from a few lines",
    files,
    text: `# Change any line. Mistakes are underlined as you type.

variables
  x, y >= 0

minimize
  abs(x - 3) + (y - 2)**2

subject to
  x + y <= 4
`,
  },
];
