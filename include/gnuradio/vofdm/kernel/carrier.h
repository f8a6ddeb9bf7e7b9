#pragma once

// The former name of this header:
#include <gnuradio/vofdm/kernel/stage_bursts.h>
