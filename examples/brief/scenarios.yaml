base: {}
growth: {demand: 1.2}
relaxed: {service: "80%:500mi"}
keep Reno: {force_open: Reno}
