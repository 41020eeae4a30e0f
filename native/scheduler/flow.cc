#include "scheduler/flow.h"

#include "scheduler/lane.h"

namespace nearstore {

StepReading Flow::take_step() { return {meter.take_step(), lane.take_occupancy(*this)}; }

}  // namespace nearstore
