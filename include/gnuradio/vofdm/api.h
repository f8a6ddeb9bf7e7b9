#pragma once

#define VOFDM_API __attribute__((visibility("default")))
