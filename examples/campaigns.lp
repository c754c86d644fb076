\ Thousands of impressions from two audiences go to two campaigns, for the most revenue.
Maximize
 revenue: 6 sport_shoes + 2 sport_bank + 3 news_shoes + 4 news_bank
Subject To
 sport: sport_shoes + sport_bank <= 100
 news: news_shoes + news_bank <= 60
 shoes_budget: 6 sport_shoes + 3 news_shoes <= 540
 bank_budget: 2 sport_bank + 4 news_bank <= 400
 bank_guarantee: sport_bank + news_bank >= 80
End
